// Enrols at the first start. At every later one it reproduces the key, derives one and unwraps another.
//
// It prints its keys so that they can be checked. A product must not.

#include "mem.h"
#include "record.h"

// What pufkey_context gives for "disk" and "update". As constants they spare the ROM a SHA-256.
static const uint8_t DISK[PUFKEY_CONTEXT_BYTES] = {
    0x10, 0x44, 0xde, 0xc7, 0x20, 0x6e, 0x8d, 0x7c, 0x9f, 0xbb, 0x4a, 0xe8, 0xf7, 0x66, 0x66, 0x84,
    0x06, 0xd2, 0x56, 0x7f, 0xc7, 0xfc, 0x1a, 0x16, 0x0a, 0x9d, 0x47, 0x00, 0xfc, 0xf8, 0xf8, 0xe9,
};
static const uint8_t UPDATE[PUFKEY_CONTEXT_BYTES] = {
    0x29, 0x37, 0x01, 0x3f, 0x21, 0x81, 0x81, 0x06, 0x06, 0xb2, 0xa7, 0x99, 0xb0, 0x5b, 0xda, 0x28,
    0x49, 0xf3, 0xe3, 0x69, 0xa2, 0x09, 0x82, 0xa4, 0x13, 0x8f, 0x0e, 0x0a, 0x55, 0x98, 0x4c, 0xe4,
};

// Wraps the update key into a record that has none yet: a new one, or one from the boot ROM.
static int complete(struct record *record)
{
    for (size_t i = 0; i < sizeof record->wrapped; i++)
        if (record->wrapped[i])
            return 1;
    // A factory would send this key.
    uint8_t update_key[PUFKEY_SECRET_BYTES];
    for (size_t i = 0; i < sizeof update_key; i++)
        update_key[i] = (uint8_t)i;
    return pufkey_wrap(PUF_BASE, PUFKEY_SOFTWARE, UPDATE, update_key, record->wrapped);
}

static const char *use_keys(const uint8_t update_key[PUFKEY_SECRET_BYTES])
{
    uint8_t key[PUFKEY_SECRET_BYTES];
    print("reproduced");
#ifdef PUFKEY_REG_DRIFT
    uint8_t drift = (uint8_t)pufkey_drift(PUF_BASE);
    print_hex("drift", &drift, 1);
#endif
    if (!pufkey_derive(PUF_BASE, PUFKEY_SOFTWARE, DISK, key))
        return "error: derivation was refused";
    print_hex("derived", key, sizeof key);
    print_hex("unwrapped", update_key, PUFKEY_SECRET_BYTES);

    // This key goes to the private key port, and never crosses the bus.
    if (!pufkey_derive(PUF_BASE, PUFKEY_HARDWARE, DISK, NULL))
        return "error: derivation for hardware was refused";
    uint8_t bytes = cipher_key_bytes();
    print_hex("bytes-to-cipher", &bytes, 1);
    return NULL;
}

static const char *start_up(void)
{
    struct record record;
    uint8_t update_key[PUFKEY_SECRET_BYTES];
    int is_new;
    const char *error = obtain_key(&record, &is_new);
    if (error)
        return error;
    if (!complete(&record))
        return "error: wrapping was refused";
    if (!pufkey_unwrap(PUF_BASE, PUFKEY_SOFTWARE, UPDATE, record.wrapped, update_key))
        return "error: the wrapped key is damaged";
    if ((error = keep_record(&record, is_new)))
        return error;
    if (!is_new)
        return use_keys(update_key);

    print_hex("enrolled", record.helper, sizeof record.helper);
    print_hex("wrapped", record.wrapped, sizeof record.wrapped);
    print_enrolment(PUF_BASE, &record);
    print("restarting");
    restart();
}

int main(void)
{
    uint8_t key[PUFKEY_SECRET_BYTES];
    const char *error = start_up();
    // Whatever runs from here on gets no key, after an error too.
    pufkey_block_all(PUF_BASE);
    if (!(pufkey_status(PUF_BASE) & PUFKEY_STATUS_BLOCKED) || pufkey_derive(PUF_BASE, PUFKEY_SOFTWARE, DISK, key))
        error = "error: the block does not hold";
    print(error ? error : "blocked");
    print("end");
    return 0;
}
