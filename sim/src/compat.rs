//! What only programs written against a release need. Each item keeps its public path.

#[doc(hidden)]
#[deprecated = "use `StreamSource`"]
pub type Source<const N: usize = 8> = crate::stream::StreamSource<N>;

impl crate::board::Scheduled {
    #[doc(hidden)]
    #[deprecated = "each circuit wakes by itself"]
    pub fn wake(&mut self) {}
}
