// Runs the example's firmware and the exported driver on the host, with stand-ins for the flash and the PUF.
//
// Usage: flash CASE. The case `golden` takes a sector's first bytes on standard input, and prints the record.
// The case `contexts` prints the context of each line there.

#include "host.h"
#include <setjmp.h>

#define RECORD_ADDRESS 0x0f0000
#define PUFKEY_PATIENCE_POLLS 2000u
#define main firmware
#include "firmware.c"
#undef main

static long trial;
#define CHECK(claim) \
    ((claim) ? (void)0 : (printf("line %d, trial %ld: not %s\n%s", __LINE__, trial, #claim, printed), exit(1)))

// ---- The terminal and the power ----

enum ending { ENDED, RESTARTED, CUT };
static jmp_buf stop;
static char printed[1024];

void put(char letter)
{
    (void)letter;
}

void print(const char *text)
{
    strcat(strcat(printed, text), "\n");
}

void print_hex(const char *label, const uint8_t *bytes, size_t length)
{
    (void)bytes, (void)length;
    if (strcmp(label, "drift"))
        print(label);
}

uint8_t cipher_key_bytes(void)
{
    return 32;
}

_Noreturn void restart(void)
{
    longjmp(stop, RESTARTED);
}

// ---- The PUF. Each enrolment makes other helper data, and the key is the number of the enrolment. ----

static unsigned enrolments;
// So many reproductions fail before one works.
static unsigned misreadings;
// Unless it is negative, every register reads as this.
static int64_t stuck_bus = -1;
static struct {
    unsigned key, last_key, asked, taken, given;
    int is_service, is_blocked, is_shut, is_wrong;
    size_t takes, gives;
} puf;

static uint8_t made(unsigned key, size_t index)
{
    return (uint8_t)(index ? key * 131 + index * index * 7 + index : key);
}

static uint32_t read_register(uint32_t offset)
{
    if (stuck_bus >= 0)
        return (uint32_t)stuck_bus;
    if (offset == PUFKEY_REG_DATA_OUT)
        return made(puf.key, puf.given++);
    if (offset != PUFKEY_REG_STATUS)
        return 0;
    if (puf.taken < puf.takes)
        return PUFKEY_STATUS_IN_READY;
    if (puf.given < puf.gives)
        return PUFKEY_STATUS_OUT_VALID;
    if (puf.is_wrong && !puf.is_service)
        puf.key = 0;
    puf.last_key = puf.key ? puf.key : puf.last_key;
    uint32_t granted = puf.is_wrong ? 0 : PUFKEY_STATUS_GRANTED;
    return PUFKEY_STATUS_IDLE | (puf.key ? PUFKEY_STATUS_KEY_VALID | granted : 0) | (puf.is_shut ? PUFKEY_STATUS_BLOCKED : 0);
}

static void write_register(uint32_t offset, uint32_t value)
{
    // A core that is not idle answers a request with a bus error.
    if (stuck_bus >= 0) {
        CHECK(offset == PUFKEY_REG_DATA_IN);
        return;
    }
    if (offset == PUFKEY_REG_DATA_IN) {
        unsigned at = puf.taken++;
        if (!puf.is_service && at == 0)
            puf.key = value;
        if (!puf.is_service)
            puf.is_wrong |= value != made(puf.key, at);
        else if (puf.asked == PUFKEY_SERVICE_UNWRAP_SOFTWARE && at >= PUFKEY_CONTEXT_BYTES)
            puf.is_wrong |= value != made(puf.key, at - PUFKEY_CONTEXT_BYTES);
        return;
    }
    puf.is_service = offset == PUFKEY_REG_SERVICE, puf.asked = value;
    puf.taken = puf.given = 0, puf.takes = puf.gives = 0, puf.is_wrong = 0;
    if (!puf.is_service && value == PUFKEY_COMMAND_ENROLL)
        puf.key = ++enrolments, puf.gives = PUFKEY_HELPER_BYTES;
    else if (!puf.is_service && value == PUFKEY_COMMAND_AUTHENTICATE)
        puf.gives = PUFKEY_ANSWER_BYTES;
    else if (!puf.is_service)
        puf.takes = PUFKEY_HELPER_BYTES, puf.is_wrong = misreadings && misreadings--;
    else if (value == PUFKEY_SERVICE_WRAP_SOFTWARE)
        puf.takes = PUFKEY_CONTEXT_BYTES, puf.gives = PUFKEY_BLOB_BYTES;
    else if (value == PUFKEY_SERVICE_UNWRAP_SOFTWARE)
        puf.takes = PUFKEY_CONTEXT_BYTES + PUFKEY_BLOB_BYTES;
    else if (value == PUFKEY_SERVICE_BLOCK_ENROLMENT)
        puf.is_blocked = 1;
    else if (value == PUFKEY_SERVICE_BLOCK_ALL)
        puf.key = 0, puf.is_shut = 1;
}

// ---- The flash: an SST26, which starts asleep and locked, and is deaf while it wakes, writes or erases. ----

enum { SECTOR = 4096, BYTES = sizeof(struct record), COPY = BYTES + 12, NEVER = 1 << 30 };
static uint8_t cells[2 * SECTOR], before[2 * SECTOR];
static struct {
    long now, deaf_until, exchanges, changes;
    int is_awake, is_unlocked, is_enabled, is_missed;
    size_t length;
    uint8_t command[4 + 256];
} chip;
static struct faults {
    // The power fails in this change: a byte that is programmed, or an eighth of an erase.
    long cut_at;
    // From this byte on, and for so many microseconds, the bus is held at this level.
    long silent_at, silent_for;
    uint8_t level;
    int is_protected;
} faults;
static const struct faults SOUND = {.cut_at = NEVER, .silent_at = NEVER};
static long silent_until;

void wait_microseconds(unsigned microseconds)
{
    chip.now += microseconds;
}

static size_t addressed(void)
{
    size_t address = (size_t)(chip.command[1] << 16 | chip.command[2] << 8 | chip.command[3]) - FLASH.address;
    CHECK(address < sizeof cells);
    return address;
}

uint8_t flash_exchange(uint8_t byte)
{
    if (chip.exchanges++ == faults.silent_at)
        silent_until = chip.now + faults.silent_for;
    // A command that the flash missed in part is lost as a whole.
    chip.is_missed |= chip.now++ < silent_until;
    if (chip.is_missed)
        return faults.level;
    size_t at = chip.length++;
    if (at < sizeof chip.command)
        chip.command[at] = byte;
    int is_deaf = chip.now < chip.deaf_until;
    if (at == 0 && (is_deaf || !chip.is_awake) && byte != (chip.is_awake ? 0x05 : 0xab))
        chip.command[0] = 0;
    if (chip.command[0] == 0x05 && at > 0)
        return (uint8_t)is_deaf;
    if (chip.command[0] == 0x9f && at > 0 && at < 4)
        return (const uint8_t[]){0xbf, 0x26, 0x42}[at - 1];
    return chip.command[0] == 0x03 && at >= 4 ? cells[addressed() + at - 4] : 0xff;
}

// Gives `count` cells their new value. If the power fails now, only some of their bits get there.
static void change(uint8_t *cell, size_t count, uint8_t value)
{
    int is_cut = chip.changes++ == faults.cut_at;
    for (size_t i = 0; i < count; i++)
        cell[i] ^= (uint8_t)((cell[i] ^ value) & (is_cut ? rand() : 0xff));
    if (is_cut)
        longjmp(stop, CUT);
}

void flash_deselect(void)
{
    uint8_t code = chip.is_missed || !chip.length ? 0 : chip.command[0];
    int may_write = chip.is_enabled && chip.is_unlocked && !faults.is_protected;
    if (code == 0xab && !chip.is_awake)
        chip.is_awake = 1, chip.deaf_until = chip.now + 35;
    chip.is_unlocked |= code == 0x98 && chip.is_enabled;
    if (code == 0x20 && may_write) {
        // From the end or from the start, so that a cut spares either the record or its marks.
        size_t part = COPY / 7 + 1, flip = (size_t)trial % 2 * 7;
        for (size_t i = 0; i < 8; i++)
            change(&cells[addressed() + (i ^ flip) * part], (i ^ flip) == 7 ? SECTOR - 7 * part : part, 0xff);
        chip.deaf_until = chip.now + 25000;
    }
    if (code == 0x02 && may_write) {
        CHECK(addressed() % 256 + chip.length - 4 <= 256);
        for (size_t i = 4; i < chip.length; i++)
            change(&cells[addressed() + i - 4], 1, cells[addressed() + i - 4] & chip.command[i]);
        chip.deaf_until = chip.now + 3000;
    }
    if (code == 0x06 || code == 0x98 || code == 0x20 || code == 0x02)
        chip.is_enabled = code == 0x06;
    chip.length = 0, chip.is_missed = 0;
}

// ---- The cases ----

static void power_up(struct faults with)
{
    memset(&puf, 0, sizeof puf), memset(&chip, 0, sizeof chip);
    faults = with, silent_until = 0, printed[0] = 0;
}

static enum ending boot(struct faults with)
{
    power_up(with);
    switch (setjmp(stop)) {
    case 0:
        firmware();
        CHECK(puf.is_shut || stuck_bus >= 0);
        return ENDED;
    case RESTARTED:
        return RESTARTED;
    default:
        return CUT;
    }
}

static struct faults cut_at(long change)
{
    struct faults with = SOUND;
    with.cut_at = change;
    return with;
}

static int gives_key(struct faults with, unsigned key)
{
    return boot(with) == ENDED && puf.last_key == key && enrolments == key && puf.is_blocked
        && !strcmp(printed, "reproduced\nderived\nunwrapped\nbytes-to-cipher\nblocked\nend\n");
}

static int has_two_copies(void)
{
    return !memcmp(cells, cells + SECTOR, BYTES) && !memcmp(cells + BYTES, "PUFK", 4)
        && !memcmp(cells + SECTOR + BYTES, "PUFK", 4);
}

static int stays_shut(struct faults with, const char *error)
{
    unsigned known = enrolments;
    return boot(with) == ENDED && strstr(printed, error) && !chip.changes && enrolments == known && puf.is_blocked;
}

// What the flash holds at first. The released firmware wrote one copy, with the mark and nothing behind it.
enum start { BLANK, RELEASED, FIRST_ONLY, SECOND_ONLY, BOTH };

static void prepare(enum start start)
{
    memset(cells, 0xff, sizeof cells);
    enrolments = 0;
    if (start != BLANK)
        CHECK(boot(SOUND) == RESTARTED && has_two_copies());
    if (start == RELEASED)
        memset(cells + BYTES + 4, 0xff, sizeof cells - BYTES - 4);
    if (start == FIRST_ONLY || start == SECOND_ONLY)
        cells[(start == FIRST_ONLY) * SECTOR + 9] ^= 4;
    memcpy(before, cells, sizeof cells);
}

static void restore(unsigned known)
{
    memcpy(cells, before, sizeof cells);
    enrolments = known;
}

static void silence(void)
{
    for (enum start start = BLANK; start <= BOTH; start++) {
        prepare(start);
        boot(SOUND);
        // From each byte on, for one byte, 2 ms or 300 ms. The bus is held high or low.
        for (long all = chip.exchanges, at = 0; at < all; at++)
            for (int kind = 0; kind < 3; kind++) {
                struct faults with = {NEVER, trial = at, (long[]){1, 2000, 300000}[kind], rand() % 2 ? 0xff : 0, 0};
                restore(start != BLANK);
                CHECK(start == BLANK ? boot(with) == RESTARTED && gives_key(SOUND, 1) : gives_key(with, 1));
                CHECK(has_two_copies());
            }
        for (int level = 0; level <= 0xff; level += 0xff) {
            restore(start != BLANK);
            CHECK(stays_shut((struct faults){NEVER, 0, NEVER, (uint8_t)level, 0}, "does not answer"));
        }
    }
}

static void power_cuts(void)
{
    for (enum start start = RELEASED; start < BOTH; start++) {
        prepare(start);
        for (trial = 0; restore(1), boot(cut_at(trial / 2)) == CUT; trial++) {
            boot(cut_at(rand() % COPY));
            CHECK(gives_key(SOUND, 1) && has_two_copies());
        }
        CHECK(trial >= 2 * COPY);
    }

    // A key whose first copy was never completed was never used. From that copy's mark on, the key must stay.
    prepare(BLANK);
    for (trial = 0; restore(0), boot(cut_at(trial)) == CUT; trial++) {
        int is_marked = cells[BYTES] != 0xff || cells[SECTOR + BYTES] != 0xff;
        CHECK(is_marked || boot(SOUND) == RESTARTED);
        CHECK(gives_key(SOUND, is_marked ? 1 : 2) && has_two_copies());
    }
    CHECK(trial >= 2 * COPY);
}

static int is_cut_in_saving(const struct record *record)
{
    power_up(cut_at(trial / 2));
    if (setjmp(stop))
        return 1;
    CHECK(pufkey_save(&FLASH, record, BYTES) == PUFKEY_RECORD_STORED);
    return 0;
}

static void updates(void)
{
    for (enum start start = RELEASED; start <= BOTH; start++) {
        struct record old, new, found;
        prepare(start), power_up(SOUND);
        CHECK(pufkey_load(&FLASH, &old, BYTES) == PUFKEY_RECORD_STORED && !chip.changes);
        new = old, new.wrapped[3] ^= 1;
        trial = 0;
        for (int is_cut = 1; is_cut; trial++) {
            restore(1);
            is_cut = is_cut_in_saving(&new);
            power_up(SOUND);
            CHECK(pufkey_load(&FLASH, &found, BYTES) == PUFKEY_RECORD_STORED);
            CHECK(!memcmp(&found, &new, BYTES) || (is_cut && !memcmp(&found, &old, BYTES)));
        }
        CHECK(trial > 4 * COPY && has_two_copies());
    }
}

static void damage(void)
{
    prepare(BOTH);
    CHECK(gives_key(SOUND, 1) && !chip.changes);
    for (trial = 0; trial < 8 * (BYTES + 8); trial++) {
        uint8_t bit = (uint8_t)(1 << trial % 8);
        for (size_t copy = 0; copy < 2; copy++) {
            restore(1), cells[copy * SECTOR + (size_t)trial / 8] ^= bit;
            CHECK(gives_key(SOUND, 1) && !memcmp(cells, before, sizeof cells));
        }
        // A lone copy with a wrong bit leads to no enrolment. The checksum does not cover the mark.
        restore(1), cells[trial / 8] ^= bit, memset(cells + SECTOR, 0xff, SECTOR);
        CHECK(trial / 8 >= BYTES && trial / 8 < BYTES + 4 ? gives_key(SOUND, 1) : stays_shut(SOUND, "something else"));
    }

    // The record of another construction has another length, so its marks lie elsewhere.
    static uint8_t other[SECTOR];
    for (enum start start = RELEASED; start <= BOTH; start += BOTH - RELEASED)
        for (prepare(start), trial = 1; trial < 2 * BYTES; trial++) {
            power_up(SOUND);
            CHECK(trial == BYTES || pufkey_load(&FLASH, other, (size_t)trial) == PUFKEY_RECORD_DAMAGED);
            CHECK(trial == BYTES || (pufkey_save(&FLASH, other, (size_t)trial) == PUFKEY_RECORD_DAMAGED && !chip.changes));
        }

    struct faults protected = SOUND;
    protected.is_protected = 1;
    prepare(BLANK);
    CHECK(boot(protected) == ENDED && strstr(printed, "does not keep the record") && !strstr(printed, "enrolled"));
    prepare(RELEASED);
    CHECK(boot(protected) == ENDED && strstr(printed, "no second copy") && strstr(printed, "blocked"));

    struct pufkey_flash askew = FLASH, beyond = FLASH;
    askew.address += 256, beyond.address = 0xfff000;
    power_up(SOUND);
    CHECK(pufkey_save(&askew, other, 1) == PUFKEY_RECORD_MISFIT && pufkey_save(&beyond, other, 1) == PUFKEY_RECORD_MISFIT);
    CHECK(pufkey_load(&FLASH, other, 0) == PUFKEY_RECORD_MISFIT);
    CHECK(pufkey_save(&FLASH, other, PUFKEY_MAX_RECORD_BYTES + 1) == PUFKEY_RECORD_MISFIT && !chip.exchanges);
}

// The boot ROM wraps no key. The firmware must add its own, whenever the power fails.
static void from_the_rom(void)
{
    struct record record;
    int is_new;
    prepare(BLANK), power_up(SOUND);
    CHECK(!obtain_key(&record, &is_new) && is_new && !keep_record(&record, is_new));
    CHECK(!memcmp(record.wrapped, (uint8_t[PUFKEY_BLOB_BYTES]){0}, sizeof record.wrapped));
    memcpy(before, cells, sizeof cells);
    for (trial = 0; restore(1), boot(cut_at(trial)) == CUT; trial++)
        CHECK(gives_key(SOUND, 1) && has_two_copies() && !memcmp(cells, before, PUFKEY_HELPER_BYTES));
    CHECK(trial >= 2 * COPY && gives_key(SOUND, 1) && !chip.changes);

    power_up(SOUND);
    record.wrapped[0] = 0x55;
    CHECK(pufkey_save(&FLASH, &record, BYTES) == PUFKEY_RECORD_STORED && stays_shut(SOUND, "wrapped key is damaged"));
}

static void bad_core(void)
{
    prepare(BOTH);
    misreadings = 2;
    CHECK(gives_key(SOUND, 1));
    misreadings = 3;
    CHECK(stays_shut(SOUND, "gives no key"));
    prepare(BLANK);
    misreadings = 3;
    CHECK(boot(SOUND) == ENDED && strstr(printed, "gives no key") && !chip.changes);

    const uint32_t levels[] = {0, 0xffffffff, PUFKEY_STATUS_IN_READY | PUFKEY_STATUS_KEY_VALID, PUFKEY_STATUS_OUT_VALID};
    for (trial = 0; trial < 4; trial++) {
        uint8_t key[PUFKEY_SECRET_BYTES] = {1}, answer[PUFKEY_ANSWER_BYTES] = {1};
        stuck_bus = levels[trial];
        CHECK(!pufkey_derive(0, PUFKEY_SOFTWARE, DISK, key) && !key[0] && !pufkey_authenticate(0, key, 1, answer) && !answer[0]);
        CHECK(!(pufkey_status(0) & PUFKEY_STATUS_IDLE));
        CHECK(boot(SOUND) == ENDED && strstr(printed, "error") && !chip.changes);
    }
}

// An SDK that trusts the bus, as most do: a flash that does not answer gives it no error.
static const struct pufkey_storage SDK = {
    pufkey_spi_read_, pufkey_spi_write_, pufkey_spi_erase_, &FLASH, RECORD_ADDRESS, SECTOR};

static void start_sdk(struct faults with)
{
    power_up(with);
    chip.is_awake = chip.is_unlocked = 1;
}

static int is_cut_in_sdk(const struct record *record)
{
    struct record found;
    start_sdk(cut_at(trial / 2));
    if (setjmp(stop))
        return 1;
    CHECK(pufkey_load_from(&SDK, &found, BYTES) >= PUFKEY_RECORD_NONE);
    CHECK(pufkey_save_to(&SDK, record, BYTES) == PUFKEY_RECORD_STORED);
    return 0;
}

static int failing_read(const void *device, uint32_t address, void *bytes, size_t length)
{
    return pufkey_spi_read_(device, address, bytes, length) - 5;
}

static void sdk(void)
{
    struct record old, new, found;
    prepare(BOTH);
    memcpy(&old, cells, BYTES);
    new = old, new.wrapped[3] ^= 1;
    for (enum start start = BLANK; start <= BOTH; start++) {
        enum pufkey_record truth = start == BLANK ? PUFKEY_RECORD_NONE : PUFKEY_RECORD_STORED, result;
        prepare(start), start_sdk(SOUND);
        CHECK(pufkey_load_from(&SDK, &found, BYTES) == truth && chip.changes == (start == BLANK ? 4 : 0));
        for (long all = chip.exchanges, at = 0; at < all; at++)
            for (int kind = 0; kind < 6; kind++) {
                restore(1), start_sdk((struct faults){NEVER, trial = at, (long[]){1, 700, NEVER}[kind / 2], kind % 2 ? 0xff : 0, 0});
                result = pufkey_load_from(&SDK, &found, BYTES);
                CHECK(result == truth || (kind >= 4 && result == PUFKEY_RECORD_SILENT));
                CHECK(result != PUFKEY_RECORD_STORED || !memcmp(&found, &old, BYTES));
            }

        trial = 0;
        for (int is_cut = 1; is_cut; trial++) {
            restore(1);
            is_cut = is_cut_in_sdk(&new);
            // Either way reads what this one wrote.
            for (int is_spi = 0; is_spi < 2; is_spi++) {
                start_sdk(SOUND);
                result = is_spi ? pufkey_load(&FLASH, &found, BYTES) : pufkey_load_from(&SDK, &found, BYTES);
                int is_old = result == truth && (start == BLANK || !memcmp(&found, &old, BYTES));
                CHECK((result == PUFKEY_RECORD_STORED && !memcmp(&found, &new, BYTES)) || (is_cut && is_old));
            }
        }
        CHECK(trial > 4 * COPY && has_two_copies());
    }

    struct pufkey_storage other = SDK;
    other.read = failing_read;
    start_sdk(SOUND);
    CHECK(pufkey_load_from(&other, &found, BYTES) == PUFKEY_RECORD_SILENT);
    CHECK(pufkey_save_to(&other, &old, BYTES) == PUFKEY_RECORD_SILENT && !chip.changes);
    const uint32_t misfits[][2] = {{0, 0}, {0, 2048}, {0, 3 * SECTOR}, {SECTOR, 2 * SECTOR}, {0xfffff000, SECTOR}};
    for (trial = 0; trial < 5; trial++) {
        other.address = misfits[trial][0], other.sector_bytes = misfits[trial][1];
        CHECK(pufkey_load_from(&other, &found, BYTES) == PUFKEY_RECORD_MISFIT);
    }
}

static void contexts(void)
{
    uint8_t context[PUFKEY_CONTEXT_BYTES];
    for (char line[256]; fgets(line, sizeof line, stdin); printf("\n")) {
        line[strlen(line) - 1] = 0;
        pufkey_context(line, context);
        for (size_t i = 0; i < sizeof context; i++)
            printf("%02x", context[i]);
    }
}

// Prints the record, and then the second sector once the record has been saved.
static void golden(void)
{
    struct record record;
    prepare(BLANK);
    for (size_t i = 0; i < SECTOR && scanf("%hhx", &cells[i]) == 1; i++)
        ;
    memcpy(before, cells, sizeof cells);
    power_up(SOUND);
    CHECK(pufkey_load(&FLASH, &record, BYTES) == PUFKEY_RECORD_STORED);
    CHECK(pufkey_save(&FLASH, &record, BYTES) == PUFKEY_RECORD_STORED && !memcmp(cells, before, SECTOR));
    for (size_t i = 0; i < BYTES; i++)
        printf("%02x", ((uint8_t *)&record)[i]);
    printf("\n");
    for (size_t i = 0; i < COPY; i++)
        printf("%02x%c", cells[SECTOR + i], i % 32 == 31 || i == COPY - 1 ? '\n' : ' ');
}

int main(int count, char **arguments)
{
    const struct { const char *name; void (*run)(void); } cases[] = {
        {"silence", silence}, {"power-cuts", power_cuts}, {"updates", updates}, {"damage", damage}, {"golden", golden},
        {"from-the-rom", from_the_rom}, {"bad-core", bad_core}, {"sdk", sdk}, {"contexts", contexts},
    };
    for (size_t i = 0; count == 2 && i < sizeof cases / sizeof *cases; i++)
        if (!strcmp(arguments[1], cases[i].name))
            return cases[i].run(), 0;
    return 2;
}
