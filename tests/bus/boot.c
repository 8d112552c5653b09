// Runs the example's boot ROM on the host, with stand-ins for the flash and the PUF.
//
// Usage: rom boot UDS HELPER APPLICATION [FAULT]    the first two in hex; prints what the ROM prints and hands over
//        rom layer ATTEST SEAL INPUTS               in hex; prints what dice_layer gives
//
// The flash's record lasts in flash.bin.

#include "host.h"

static uint8_t main_ram[0x4000];
#define MAIN_RAM_BASE ((uintptr_t)main_ram)
#define MAIN_RAM_SIZE sizeof main_ram
#define APPLICATION_ADDRESS 0x10000
#define RECORD_ADDRESS 0x20000
#define main rom
#include "rom.c"
#undef main

#define CHECK(claim) ((claim) ? (void)0 : (fprintf(stderr, "line %d: not %s\n", __LINE__, #claim), exit(1)))

static const char *fault = "";

static int has_fault(const char *name)
{
    return !strcmp(fault, name);
}

static void from_hex(const char *text, void *bytes, size_t length)
{
    CHECK(strlen(text) == 2 * length);
    for (size_t i = 0; i < length; i++)
        CHECK(sscanf(text + 2 * i, "%2hhx", (uint8_t *)bytes + i) == 1);
}

// ---- The terminal ----

void put(char letter)
{
    putchar(letter);
}

void print(const char *text)
{
    puts(text);
}

void print_hex(const char *label, const uint8_t *bytes, size_t length)
{
    printf("%s ", label);
    for (size_t i = 0; i < length; i++)
        printf("%02x", bytes[i]);
    puts("");
}

static void print_handoff(const struct dice_handoff *dice)
{
    x509_print("CERTIFICATE", dice->certificate, dice->certificate_bytes, print);
    print_hex("cdi-attest", dice->cdi_attest, sizeof dice->cdi_attest);
    print_hex("cdi-seal", dice->cdi_seal, sizeof dice->cdi_seal);
}

// ---- The PUF. It has one enrolment and one derived key, which the model made. ----

static struct {
    uint8_t uds[DICE_SECRET_BYTES], helper[PUFKEY_HELPER_BYTES], in[PUFKEY_HELPER_BYTES];
    const uint8_t *out;
    size_t takes, taken, gives;
    int is_reproducing, has_key, is_blocked;
} puf;

static uint32_t read_register(uint32_t offset)
{
    if (offset == PUFKEY_REG_DATA_OUT)
        return puf.gives--, *puf.out++;
    if (offset != PUFKEY_REG_STATUS)
        return offset == PUFKEY_REG_DRIFT ? 7 : has_fault("locked") ? PUFKEY_CAUSE_BLOCKED : 0;
    if (puf.taken < puf.takes)
        return PUFKEY_STATUS_IN_READY;
    if (puf.gives)
        return PUFKEY_STATUS_OUT_VALID;
    return PUFKEY_STATUS_IDLE | (puf.has_key ? PUFKEY_STATUS_KEY_VALID : 0)
        | (puf.has_key && !has_fault("no-derivation") ? PUFKEY_STATUS_GRANTED : 0)
        | (has_fault("locked") ? PUFKEY_STATUS_ENROLMENT_BLOCKED : 0) | (puf.is_blocked ? PUFKEY_STATUS_BLOCKED : 0);
}

static void write_register(uint32_t offset, uint32_t value)
{
    if (offset == PUFKEY_REG_DATA_IN) {
        puf.in[puf.taken++] = (uint8_t)value;
        if (puf.taken == puf.takes && puf.is_reproducing)
            puf.has_key = !memcmp(puf.in, puf.helper, sizeof puf.helper) && !has_fault("other-chip");
        else if (puf.taken == puf.takes)
            print_hex("(context)", puf.in, puf.takes);
        return;
    }
    CHECK(!puf.is_blocked);
    int is_command = offset == PUFKEY_REG_COMMAND;
    puf.takes = puf.taken = 0, puf.is_reproducing = is_command && value == PUFKEY_COMMAND_REPRODUCE;
    if (is_command && value == PUFKEY_COMMAND_ENROLL && !has_fault("locked"))
        print("(enrolment)"), puf.has_key = 1, puf.out = puf.helper, puf.gives = sizeof puf.helper;
    else if (puf.is_reproducing)
        puf.takes = sizeof puf.helper;
    else if (!is_command && value == PUFKEY_SERVICE_DERIVE_SOFTWARE)
        puf.takes = PUFKEY_CONTEXT_BYTES, puf.out = puf.uds, puf.gives = sizeof puf.uds;
    else if (!is_command && value == PUFKEY_SERVICE_BLOCK_ALL && !has_fault("stays-open"))
        puf.has_key = 0, puf.is_blocked = 1;
}

// ---- The flash. It is awake, and writes at once; tests/bus/flash.c has one that does neither. ----

enum { SECTOR = PUFKEY_FLASH_SECTOR_BYTES };
static uint8_t cells[RECORD_ADDRESS + 2 * SECTOR], code;
static size_t sent, address;

void wait_microseconds(unsigned microseconds)
{
    (void)microseconds;
}

uint8_t flash_exchange(uint8_t byte)
{
    if (has_fault("silent"))
        return 0xff;
    if (sent++ == 0)
        code = byte, address = 0;
    else if (sent <= 4)
        address = address << 8 | byte;
    else if (code == 0x02 && !has_fault("protected"))
        cells[address++] &= byte;
    else if (code == 0x03) {
        // An application is read only once the block is shut.
        CHECK(address >= RECORD_ADDRESS || puf.is_blocked);
        return cells[address++];
    }
    return code == 0x9f ? 0xef : 0;
}

void flash_deselect(void)
{
    if (code == 0x20 && !has_fault("protected"))
        memset(cells + address, 0xff, SECTOR);
    sent = 0;
}

static size_t read_file(const char *name, uint8_t *into, size_t room)
{
    FILE *file = fopen(name, "rb");
    size_t length = file ? fread(into, 1, room, file) : 0;
    CHECK(!file || !fclose(file));
    return length;
}

// ---- The two uses ----

static size_t application_bytes;

_Noreturn void hand_over(struct handoff *handed, uintptr_t entry)
{
    static const struct dice_handoff NOTHING;
    FILE *file = fopen("flash.bin", "wb");
    CHECK(file && fwrite(cells + RECORD_ADDRESS, SECTOR, 2, file) == 2 && !fclose(file));
    CHECK(puf.is_blocked || has_fault("stays-open"));
    if (!entry) {
        CHECK(!memcmp(&handed->dice, &NOTHING, sizeof NOTHING));
        exit(3);
    }
    CHECK(entry == MAIN_RAM_BASE + APPLICATION_ENTRY && handed->drift == 7);
    for (size_t i = 0; i < sizeof main_ram; i++)
        CHECK(main_ram[i] == (i < application_bytes ? cells[APPLICATION_ADDRESS + i] : 0));
    print_handoff(&handed->dice);
    exit(0);
}

static int boot(char **arguments)
{
    from_hex(arguments[0], puf.uds, sizeof puf.uds);
    from_hex(arguments[1], puf.helper, sizeof puf.helper);
    memset(cells, 0xff, sizeof cells);
    application_bytes = read_file(arguments[2], cells + APPLICATION_ADDRESS, RECORD_ADDRESS - APPLICATION_ADDRESS);
    read_file("flash.bin", cells + RECORD_ADDRESS, 2 * SECTOR);
    fault = arguments[3] ? arguments[3] : "";
    // What an earlier application left.
    memset(main_ram, 0x55, sizeof main_ram), memset(&handoff, 0x55, sizeof handoff);
    return rom();
}

static int layer(char **arguments)
{
    uint8_t attest[DICE_SECRET_BYTES], seal[DICE_SECRET_BYTES];
    struct dice_inputs inputs;
    struct dice_key issuer;
    struct dice_handoff next;
    from_hex(arguments[0], attest, sizeof attest);
    from_hex(arguments[1], seal, sizeof seal);
    from_hex(arguments[2], &inputs, sizeof inputs);
    dice_key_of(attest, &issuer);
    dice_layer(attest, seal, &issuer, &inputs, &next);
    CHECK(next.certificate_bytes <= sizeof next.certificate);
    print_handoff(&next);
    print_hex("signature", next.certificate + next.certificate_bytes - 64, 64);
    uint8_t request[2 * X509_REQUEST_BYTES];
    CHECK(x509_request(&issuer, request) == X509_REQUEST_BYTES);
    return 0;
}

int main(int count, char **arguments)
{
    CHECK(count >= 5);
    return strcmp(arguments[1], "layer") ? boot(arguments + 2) : layer(arguments + 2);
}
