// Winbond's W25Q and Microchip's SST26VF032B, as far as a programmer can tell them apart.
#include "chip.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { KIB = 1024, PAGE = 256, IDLE = 0xFF };

enum command {
    WRITE_STATUS = 0x01,
    PROGRAM = 0x02,
    READ = 0x03,
    WRITE_DISABLE = 0x04,
    READ_STATUS = 0x05,
    WRITE_ENABLE = 0x06,
    ERASE_SECTOR = 0x20,
    READ_PROTECTION = 0x72,
    UNLOCK = 0x98,
    READ_ID = 0x9F,
    WAKE = 0xAB,
    POWER_DOWN = 0xB9,
    ERASE_CHIP = 0xC7,
    ERASE_BLOCK = 0xD8,
};

static const struct part {
    const char *name;
    uint8_t id[3];
    uint32_t bytes;
    bool is_sst26;
    // The bits of the status that protect blocks, until it is written.
    uint8_t protection;
} PARTS[] = {
    {"W25Q32", {0xEF, 0x40, 0x16}, 4096 * KIB, false},
    {"W25Q32-protected", {0xEF, 0x40, 0x16}, 4096 * KIB, false, 0x38},
    {"W25Q80", {0xEF, 0x40, 0x14}, 1024 * KIB, false},
    {"SST26VF032B", {0xBF, 0x26, 0x42}, 4096 * KIB, true},
};

static const struct part *part;
static uint8_t *cells;
// Behind the cells in the file. Zeros are the state at power-up.
static struct {
    bool is_unlocked, is_asleep;
} *powered;

static bool is_selected, may_write;
// The reads of the status that still show a write in progress. Until then the chip takes no other command.
static int busy_polls;
static enum command command;
static uint32_t received, address;
// The byte that is under way in each direction, and its clock edges so far.
static uint8_t coming, going;
static unsigned edges;
static bool is_sending;

void chip_open(const char *name, const char *file) {
    for (size_t index = 0; index < sizeof PARTS / sizeof *PARTS; index++)
        if (!strcmp(PARTS[index].name, name)) part = &PARTS[index];
    if (!part) return;
    size_t length = part->bytes + sizeof *powered;
    int descriptor = open(file, O_RDWR | O_CREAT, 0644);
    bool is_new = lseek(descriptor, 0, SEEK_END) == 0;
    if (ftruncate(descriptor, length)) abort();
    cells = mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    powered = (void *)(cells + part->bytes);
    if (is_new) memset(cells, 0xFF, part->bytes);
}

static bool is_locked(void) { return (part->is_sst26 || part->protection) && !powered->is_unlocked; }

static bool listens(void) { return powered->is_asleep ? command == WAKE : !busy_polls || command == READ_STATUS; }

// Each end of an SST26 has four blocks of 8 KiB, and then one of 32 KiB.
static uint32_t block_bytes(void) {
    uint32_t from_end = address < part->bytes / 2 ? address : part->bytes - 1 - address;
    return (!part->is_sst26 || from_end >= 64 * KIB ? 64 : from_end >= 32 * KIB ? 32 : 8) * KIB;
}

// Ends a write, which erases the aligned `bytes` around the address.
static void finish_write(uint32_t bytes) {
    if (may_write && !is_locked()) {
        if (bytes) memset(cells + address / bytes * bytes, 0xFF, bytes);
        busy_polls = 1;
    }
    may_write = false;
}

static void finish_command(void) {
    switch (command) {
    case WRITE_ENABLE: may_write = true; break;
    case WRITE_DISABLE: may_write = false; break;
    case PROGRAM: finish_write(0); break;
    case ERASE_SECTOR: finish_write(4 * KIB); break;
    case ERASE_BLOCK: finish_write(block_bytes()); break;
    case ERASE_CHIP: finish_write(part->bytes); break;
    case POWER_DOWN: powered->is_asleep = !part->is_sst26; break;
    case WAKE: powered->is_asleep = false; break;
    case WRITE_STATUS:
        powered->is_unlocked |= may_write && part->protection;
        may_write = false;
        break;
    case UNLOCK:
        powered->is_unlocked |= may_write;
        may_write = false;
        break;
    default: break;
    }
}

void chip_select(bool selected) {
    if (selected == is_selected) return;
    if (part && received && listens()) finish_command();
    is_selected = selected;
    received = address = edges = 0;
    is_sending = false;
}

// The byte that it sends next.
static uint8_t send(void) {
    if (received == 0 || !listens()) return IDLE;
    switch (command) {
    case READ_ID: return received <= 3 || part->is_sst26 ? part->id[(received - 1) % 3] : 0;
    case READ_STATUS: return busy_polls ? (busy_polls--, 0x03) : may_write << 1 | is_locked() * part->protection;
    case READ_PROTECTION: return is_locked() ? 0xFF : 0;
    case READ: return received <= 3 ? IDLE : cells[(address + received - 4) % part->bytes];
    default: return 0;
    }
}

static void receive(uint8_t byte) {
    uint32_t index = received++;
    if (index == 0) {
        command = byte;
    } else if (index <= 3) {
        address = (address << 8 | byte) % part->bytes;
    } else if (command == PROGRAM && listens() && may_write && !is_locked()) {
        cells[address / PAGE * PAGE + (address + index - 4) % PAGE] &= byte;
    }
}

uint8_t chip_exchange(uint8_t sent) {
    if (!part || !is_selected) return IDLE;
    uint8_t byte = send();
    receive(sent);
    return byte;
}

bool chip_miso(void) {
    if (!part || !is_selected) return true;
    if (!is_sending) going = send();
    is_sending = true;
    return going << edges & 0x80;
}

void chip_clock(bool mosi) {
    if (!part || !is_selected) return;
    chip_miso();
    coming = coming << 1 | mosi;
    if (++edges < 8) return;
    receive(coming);
    edges = is_sending = 0;
}

const uint8_t *chip_cells(void) { return cells; }
