// Runs the functions of the exported C header on the exported peripheral, and prints what they return.
// With an argument, it starts the C of the manual three times instead.

#include "Vpufkey_apb.h"
#include <cstdio>
#include <cstdlib>
#include <vector>

static Vpufkey_apb circuit;
// The PUF sends this byte again and again.
static uint8_t puf_byte;
// Unless it is zero, a PUF that was broken sends this once the core has sent helper data.
static uint8_t reading_after_enrolment;
static std::vector<uint8_t> private_key;

static void tick()
{
    circuit.response_data = puf_byte;
    circuit.response_valid = circuit.noise_valid = circuit.private_key_ready = 1;
    if (!circuit.noise_ready)
        circuit.noise_data = (uint8_t)rand();
    circuit.eval();
    if (circuit.private_key_valid)
        private_key.push_back(circuit.private_key_data);
    circuit.clock = 1;
    circuit.eval();
    circuit.clock = 0;
}

static const uintptr_t DATA_OUT = 0x0c;

extern "C" void manual(uintptr_t base);

extern "C" uint32_t transfer(int write, uintptr_t address, uint32_t value)
{
    circuit.psel = 1, circuit.penable = 0, circuit.pwrite = write, circuit.paddr = address, circuit.pwdata = value;
    tick();
    circuit.penable = 1;
    circuit.eval();
    if (circuit.pslverr)
        abort();
    value = circuit.prdata;
    if (reading_after_enrolment && address == DATA_OUT)
        puf_byte = reading_after_enrolment;
    tick();
    return value;
}

#define PUFKEY_READ(base, offset) transfer(false, (base) + (offset), 0)
#define PUFKEY_WRITE(base, offset, value) transfer(true, (base) + (offset), value)
#include "pufkey_apb.h"

static void print(const char *what, int result, const uint8_t *bytes = nullptr, size_t length = 0)
{
    printf("%s %d ", what, result);
    for (size_t i = 0; i < length; i++)
        printf("%02x", bytes[i]);
    printf("\n");
}

static void reset()
{
    circuit.reset = 1;
    tick();
    circuit.reset = 0;
}

int main(int count, char **)
{
    if (count > 1) {
        // The first enrolment gives helper data that no later reading fits.
        for (uint8_t later : {0x3c, 0x57, 0}) {
            puf_byte = 0x56, reading_after_enrolment = later;
            reset();
            manual(0);
        }
        return 0;
    }

    uint8_t helper[PUFKEY_HELPER_BYTES], second[PUFKEY_HELPER_BYTES];
    uint8_t answer[PUFKEY_ANSWER_BYTES], challenge[56] = {'h', 'i'};
    reset();

    print("stuck", pufkey_enroll(0, helper));
    print("biased", pufkey_cause(0) == PUFKEY_CAUSE_BIASED);
    puf_byte = 0x56;
    print("enroll", pufkey_enroll(0, helper), helper, sizeof helper);
    pufkey_start(0, PUFKEY_COMMAND_REPRODUCE); // abandoned
    puf_byte = 0x57;
    print("reproduce", pufkey_reproduce(0, helper));
    print("answer", pufkey_authenticate(0, challenge, 2, answer), answer, sizeof answer);
    print("too-long", pufkey_authenticate(0, challenge, sizeof challenge, answer));

    uint8_t context[PUFKEY_CONTEXT_BYTES] = {1}, secret[PUFKEY_SECRET_BYTES] = {2};
    uint8_t key[PUFKEY_SECRET_BYTES], blob[PUFKEY_BLOB_BYTES];
    print("derive", pufkey_derive(0, PUFKEY_SOFTWARE, context, key), key, sizeof key);
    print("wrap", pufkey_wrap(0, PUFKEY_HARDWARE, context, secret, blob), blob, sizeof blob);
    print("other-use", pufkey_unwrap(0, PUFKEY_SOFTWARE, context, blob, key), key, sizeof key);
    print("unwrap", pufkey_unwrap(0, PUFKEY_HARDWARE, context, blob, NULL));
    print("private", 1, private_key.data(), private_key.size());
    unsigned cause = 0;
    reading_after_enrolment = puf_byte, puf_byte = 0;
    print("again", pufkey_enroll_again(0, helper, &cause) || cause != PUFKEY_CAUSE_BIASED, helper, sizeof helper);
    print("restored", pufkey_authenticate(0, challenge, 2, answer), answer, sizeof answer);
    pufkey_zeroize(0);
    print("zeroized", pufkey_derive(0, PUFKEY_SOFTWARE, context, key));
    pufkey_block_enrolment(0);
    print("still", pufkey_reproduce(0, helper));
    print("refused", pufkey_enroll(0, second), second, sizeof second);
    print("kept", pufkey_authenticate(0, challenge, 2, answer), answer, sizeof answer);
    pufkey_forget(0);
    print("forgotten", pufkey_authenticate(0, challenge, 2, answer));
    print("no-enrolment", pufkey_enroll(0, second) || pufkey_cause(0) != PUFKEY_CAUSE_BLOCKED);
    pufkey_block_all(0);
    print("blocked", pufkey_reproduce(0, helper));
}
