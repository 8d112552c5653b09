// The boot ROM. It gets the chip's key, derives the device secret, shuts the block, measures the application, and starts
// that with secrets and a certificate of its own. The application never sees the device secret.
//
// Unless enrolment is locked, it enrols a blank chip, and prints the helper file and the signing request at every start.

#include "mem.h"
#include "monocypher-ed25519.h"
#include "record.h"
#include "rom.h"
#include "x509.h"

// SHA-256 of "dice uds".
static const uint8_t UDS_CONTEXT[PUFKEY_CONTEXT_BYTES] = {
    0x57, 0x54, 0x68, 0x91, 0xc5, 0x2d, 0x6f, 0x8f, 0x8e, 0x2a, 0xcb, 0x30, 0xc0, 0x32, 0xa7, 0xc7,
    0x6f, 0xe1, 0x4f, 0xff, 0x88, 0x40, 0x29, 0x0a, 0x37, 0x7f, 0x59, 0x21, 0x67, 0xe6, 0xb7, 0xbb,
};

// The first byte of the configuration that the profile leaves to us. It is 1 if enrolment is locked.
enum { CONFIG_LOCKED = 32 };

// All that is left in the ROM's memory when the application starts.
static struct handoff handoff __attribute__((section(".handoff")));

static const char *derive_uds(int is_locked, uint8_t uds[DICE_SECRET_BYTES])
{
    struct record record;
    int is_new;
    const char *error = obtain_key(&record, &is_new);
    if (error || (error = keep_record(&record, is_new)))
        return error;
#ifdef PUFKEY_REG_DRIFT
    handoff.drift = pufkey_drift(PUF_BASE);
#endif
    if (!is_locked)
        print_enrolment(PUF_BASE, &record);
    return pufkey_derive(PUF_BASE, PUFKEY_SOFTWARE, UDS_CONTEXT, uds) ? NULL : "error: derivation was refused";
}

// Copies the application from the flash, and hashes the copy: so what runs is what was measured, whatever the flash
// answers. An image starts with its own length. The rest of its memory is cleared of what ran before a reset.
static const char *load_application(uint8_t hash[DICE_HASH_BYTES])
{
    uint8_t *const memory = (uint8_t *)MAIN_RAM_BASE;
    uint32_t length = 0, at = 0;
    flash_exchange(0x03);
    for (int shift = 16; shift >= 0; shift -= 8)
        flash_exchange((uint8_t)(APPLICATION_ADDRESS >> shift));
    for (; at < APPLICATION_ENTRY; at++) {
        memory[at] = flash_exchange(0);
        length |= (uint32_t)memory[at] << 8 * at;
    }
    int fits = length > APPLICATION_ENTRY && length <= MAIN_RAM_SIZE;
    for (; fits && at < length; at++)
        memory[at] = flash_exchange(0);
    flash_deselect();
    if (!fits)
        return "error: the flash holds no application";
    crypto_wipe(memory + length, MAIN_RAM_SIZE - length);
    crypto_sha512(hash, memory, length);
    return NULL;
}

static const char *certify(int is_locked, const uint8_t uds[DICE_SECRET_BYTES])
{
    // Nothing here checks who made the application, so there is no authority, and the mode is not "normal".
    struct dice_inputs inputs = {.config[CONFIG_LOCKED] = (uint8_t)is_locked, .mode = DICE_NOT_CONFIGURED};
    struct dice_key device;
    dice_key_of(uds, &device);
    if (!is_locked) {
        uint8_t request[X509_REQUEST_BYTES];
        x509_print("CERTIFICATE REQUEST", request, x509_request(&device, request), print);
    }
    const char *error = load_application(inputs.code);
    if (!error)
        dice_layer(uds, uds, &device, &inputs, &handoff.dice);
    crypto_wipe(&device, sizeof device);
    return error;
}

int main(void)
{
    uint8_t uds[DICE_SECRET_BYTES];
    crypto_wipe(&handoff, sizeof handoff);
    // No service has been called since the reset, so only the lock can have set this.
    int is_locked = (pufkey_status(PUF_BASE) & PUFKEY_STATUS_ENROLMENT_BLOCKED) != 0;
    const char *error = derive_uds(is_locked, uds);
    pufkey_block_all(PUF_BASE);
    if (!(pufkey_status(PUF_BASE) & PUFKEY_STATUS_BLOCKED))
        error = "error: the block does not hold";
    if (!error)
        error = certify(is_locked, uds);
    crypto_wipe(uds, sizeof uds);
    if (error) {
        print(error);
        print("end");
    }
    hand_over(&handoff, error ? 0 : MAIN_RAM_BASE + APPLICATION_ENTRY);
}
