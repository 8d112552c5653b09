static inline uint32_t @PREFIX@_rotate_(uint32_t word, int bits)
{
    return word >> bits | word << (32 - bits);
}

// The compression of SHA-256 (FIPS 180-4). It overwrites the block `w`.
static inline void @PREFIX@_compress_(uint32_t hash[8], uint32_t w[16])
{
    static const uint32_t k[64] = {
        0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
        0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
        0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
        0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
        0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
        0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
        0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
        0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
    };
    uint32_t v[8];
    for (int i = 0; i < 8; i++)
        v[i] = hash[i];
    for (int t = 0; t < 64; t++) {
        uint32_t a = v[0], e = v[4], x = w[(t + 1) % 16], y = w[(t + 14) % 16];
        if (t >= 16)
            w[t % 16] += (@PREFIX@_rotate_(x, 7) ^ @PREFIX@_rotate_(x, 18) ^ x >> 3) + w[(t + 9) % 16]
                + (@PREFIX@_rotate_(y, 17) ^ @PREFIX@_rotate_(y, 19) ^ y >> 10);
        uint32_t t1 = v[7] + (@PREFIX@_rotate_(e, 6) ^ @PREFIX@_rotate_(e, 11) ^ @PREFIX@_rotate_(e, 25))
            + ((e & v[5]) ^ (~e & v[6])) + k[t] + w[t % 16];
        uint32_t t2 = (@PREFIX@_rotate_(a, 2) ^ @PREFIX@_rotate_(a, 13) ^ @PREFIX@_rotate_(a, 22))
            + ((a & v[1]) ^ (a & v[2]) ^ (v[1] & v[2]));
        for (int i = 7; i > 0; i--)
            v[i] = v[i - 1];
        v[4] += t1;
        v[0] = t1 + t2;
    }
    for (int i = 0; i < 8; i++)
        hash[i] += v[i];
}

// The context that `text` names, as for `pufkey derive --context`: its SHA-256. Any other 32 bytes are a context too,
// but not one that the command line can name.
static inline void @PREFIX@_context(const char *text, uint8_t context[@UPPER@_CONTEXT_BYTES])
{
    uint32_t hash[8] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};
    uint32_t block[16] = {0};
    size_t length = 0;
    while (text[length])
        length++;
    for (size_t at = 0, end = (length + 72) / 64 * 64; at < end; at++) {
        uint32_t byte = at < length ? (uint8_t)text[at] : at == length ? 0x80u : 0u;
        block[at / 4 % 16] = block[at / 4 % 16] << 8 | byte;
        if (at == end - 1) {
            block[14] = (uint32_t)((uint64_t)length >> 29);
            block[15] = (uint32_t)length << 3;
        }
        if (at % 64 == 63)
            @PREFIX@_compress_(hash, block);
    }
    for (int i = 0; i < 32; i++)
        context[i] = (uint8_t)(hash[i / 4] >> (24 - i % 4 * 8));
}
