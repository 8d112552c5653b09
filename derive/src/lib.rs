//! The macros behind pufkey's circuits. Use them through `pufkey_hdl::prelude`.

use proc_macro::TokenStream;
use proc_macro2::TokenStream as Tokens;
use quote::{format_ident, quote, ToTokens};
use syn::{parse_macro_input, parse_quote, Data, DataStruct, DeriveInput, Field, Fields, Ident, Type, Visibility};

/// The types that a constructor need not mention: they take no arguments.
const WIRES: &[&str] =
    &["Signal", "DFF", "Pipeline", "StreamIn", "StreamOut", "OuterPort", "WishbonePort", "AxiPort", "RegisterPort"];

fn is_wire(kind: &Type) -> bool {
    match kind {
        Type::Array(array) => is_wire(&array.elem),
        Type::Group(group) => is_wire(&group.elem),
        Type::Path(path) => path.path.segments.last().is_some_and(|last| WIRES.iter().any(|wire| last.ident == wire)),
        _ => false,
    }
}

fn name(field: &Field) -> &Ident {
    field.ident.as_ref().expect("the fields have names")
}

fn fields(item: &DeriveInput) -> Vec<&Field> {
    let Data::Struct(DataStruct { fields: Fields::Named(fields), .. }) = &item.data else {
        panic!("this needs a struct with named fields");
    };
    fields.named.iter().collect()
}

/// The fields that rust-hdl sees. One that starts with `_` is plain data.
fn hardware(item: &DeriveInput) -> Vec<&Field> {
    fields(item).into_iter().filter(|field| !name(field).to_string().starts_with('_')).collect()
}

fn is_clock(field: &Field) -> bool {
    name(field) == "clock" && field.ty.to_token_stream().to_string().replace(' ', "") == "Signal<In,Clock>"
}

/// `NameParts`, and its way to a `Name`.
fn constructor(item: &DeriveInput) -> Tokens {
    let (wires, parts): (Vec<&Field>, Vec<&Field>) = fields(item).into_iter().partition(|field| is_wire(&field.ty));
    let (wires, kinds) = (wires.into_iter().map(name), parts.iter().map(|field| &field.ty));
    let parts: Vec<&Ident> = parts.iter().copied().map(name).collect();
    let (block, list) = (&item.ident, format_ident!("{}Parts", item.ident));
    let (parameters, arguments, bounds) = item.generics.split_for_impl();
    let types = item.generics.type_params().map(|parameter| &parameter.ident);
    let used = parts.iter().zip(kinds.clone()).map(|(part, kind)| quote!(#part: #kind));
    // A struct must use each of its type parameters, so a block with one that only wires use has no list.
    let mentioned = quote!(#(#kinds)*).to_string();
    let words: Vec<&str> = mentioned.split(|letter: char| !letter.is_alphanumeric()).collect();
    if !types.into_iter().all(|parameter| words.iter().any(|word| parameter == word)) {
        return Tokens::new();
    }
    quote! {
        #[allow(dead_code, deprecated)]
        struct #list #parameters #bounds { #(#used),* }

        #[allow(dead_code, deprecated)]
        impl #parameters #list #arguments #bounds {
            fn wired(self) -> #block #arguments {
                #block { #(#parts: self.#parts,)* #(#wires: Default::default(),)* _activity: Default::default() }
            }
        }
    }
}

fn evaluation(item: &DeriveInput) -> Tokens {
    let all = hardware(item);
    let (clock, others): (Vec<&Field>, Vec<&Field>) = all.iter().partition(|field| is_clock(field));
    let open = others.iter().filter(|field| matches!(field.vis, Visibility::Public(_))).map(|field| name(field));
    let [all, clock, others] = [&all, &clock, &others].map(|list| Vec::from_iter(list.iter().copied().map(name)));
    let labels = all.iter().map(ToString::to_string);
    let block = &item.ident;
    let (parameters, arguments, bounds) = item.generics.split_for_impl();
    quote! {
        #[allow(deprecated)]
        const _: () = {
            use ::pufkey_hdl::evaluation::{Change, Part, PASSES};

            impl #parameters Part for #block #arguments #bounds {
                #[inline]
                fn is_stirred(&self) -> bool {
                    self._activity.is_woken() #(|| self.#others.has_input())* #(|| self.#open.is_stirred())*
                }

                fn evaluate(&mut self) -> Change {
                    let stirred = self.is_stirred();
                    if !(stirred #(| self._activity.takes_edge(&mut self.#clock, stirred))*) {
                        return Change::NONE;
                    }
                    let mut change = self._activity.begin();
                    for _ in 0..PASSES {
                        #(self.#clock.take_input();)*
                        change |= Change::seen(false #(| self.#others.take_input())*);
                        self.update();
                        let inside = Change::NONE #(| self.#others.evaluate())*;
                        change |= inside.hidden();
                        if !inside.is_seen() {
                            return self._activity.end(change | Change::seen(false #(| self.#others.give_output())*));
                        }
                    }
                    panic!("the circuit does not settle");
                }
            }

            impl #parameters Block for #block #arguments #bounds {
                fn connect_all(&mut self) {
                    self.connect();
                    #(self.#all.connect_all();)*
                }

                fn update_all(&mut self) {
                    let change = self.evaluate();
                    self._activity.note(change);
                }

                fn has_changed(&self) -> bool {
                    self._activity.has_changed()
                }

                fn accept(&self, name: &str, probe: &mut dyn Probe) {
                    probe.visit_start_scope(name, self);
                    #(self.#all.accept(#labels, probe);)*
                    probe.visit_end_scope(name, self);
                }
            }
        };
    }
}

/// Takes the place of rust-hdl's `#[derive(LogicBlock)]`. The Verilog is the same, and two things are added.
///
/// The block simulates faster, as `pufkey_hdl::evaluation` explains. Its parts must be circuits too, or rust-hdl's
/// `Signal`, `Constant`, `DFF` or `ROM`.
///
/// And a constructor names only the fields that need a value. For a block `Name` it fills in the private struct
/// `NameParts`, which lacks the signals, streams, ports, flip-flops and pipelines, and calls its `wired()`.
#[proc_macro_attribute]
pub fn circuit(_: TokenStream, item: TokenStream) -> TokenStream {
    let mut item = parse_macro_input!(item as DeriveInput);
    let (constructor, evaluation) = (constructor(&item), evaluation(&item));
    if let Data::Struct(DataStruct { fields: Fields::Named(fields), .. }) = &mut item.data {
        fields.named.push(parse_quote!(_activity: ::pufkey_hdl::evaluation::Activity));
    }
    quote!(#item #constructor #evaluation).into()
}

/// Lets a `LogicInterface` be a port of a [`circuit`](macro@circuit).
#[proc_macro_derive(CircuitPort)]
pub fn circuit_port(item: TokenStream) -> TokenStream {
    let item = parse_macro_input!(item as DeriveInput);
    let (port, signals) = (&item.ident, Vec::from_iter(hardware(&item).into_iter().map(name)));
    let (parameters, arguments, bounds) = item.generics.split_for_impl();
    quote! {
        impl #parameters ::pufkey_hdl::evaluation::Part for #port #arguments #bounds {
            #[inline]
            fn has_input(&self) -> bool {
                false #(|| ::pufkey_hdl::evaluation::Part::has_input(&self.#signals))*
            }

            #[inline]
            fn take_input(&mut self) -> bool {
                false #(| ::pufkey_hdl::evaluation::Part::take_input(&mut self.#signals))*
            }

            #[inline]
            fn give_output(&mut self) -> bool {
                false #(| ::pufkey_hdl::evaluation::Part::give_output(&mut self.#signals))*
            }
        }
    }
    .into()
}
