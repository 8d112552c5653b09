// ---- A record in a NOR flash ----
//
// A record is any bytes that must last: the helper data, and whatever you keep with it. It lies in two sectors, a copy
// in each, and the only good copy is never erased. So a power cut leaves the old record or the new one.
//
// A copy is the record, the mark "PUFK", the record's CRC-32 and the word "open". It is written in another order:
// "open", record, checksum, mark. A record with only the mark behind it counts too, unless a copy has a checksum.

#define @UPPER@_FLASH_SECTOR_BYTES 4096u
#define @UPPER@_MAX_RECORD_BYTES (@UPPER@_FLASH_SECTOR_BYTES - 12u)
// How long a flash may stay silent or busy. A programmer can hold the bus for a quarter of a second after a reset.
#ifndef @UPPER@_FLASH_PATIENCE_MS
#define @UPPER@_FLASH_PATIENCE_MS 1000u
#endif

// Your system's way to an SPI flash, if the driver may send the commands itself.
struct @PREFIX@_flash {
    uint8_t (*exchange)(uint8_t byte);    // Selects the flash if need be, sends a byte and returns the one that came in.
    void (*deselect)(void);               // Ends the command.
    void (*pause)(unsigned microseconds); // Waits at least that long.
    uint32_t address;                     // The first of two sectors in a row that hold nothing else, below 16 MiB.
};

// The other way: the functions of an SDK, such as Zephyr's flash_read, flash_write and flash_erase. Each returns 0 once
// it has succeeded. An erased byte reads as 0xff. Every length and address of a read or a write is a multiple of 4 if
// the record's length is, so a flash that needs larger units does not suit.
struct @PREFIX@_storage {
    int (*read)(const void *device, uint32_t address, void *bytes, size_t length);
    int (*write)(const void *device, uint32_t address, const void *bytes, size_t length);
    int (*erase)(const void *device, uint32_t address, size_t length);
    const void *device;    // Passed to each.
    uint32_t address;      // The first of two sectors in a row that hold nothing else.
    uint32_t sector_bytes; // What the flash erases at once, and at least @UPPER@_FLASH_SECTOR_BYTES. A power of two.
};

enum @PREFIX@_record {
    @UPPER@_RECORD_SILENT,     // No flash answers steadily. It may well hold a record.
    @UPPER@_RECORD_DAMAGED,    // The sectors hold something else, such as a record of another length.
    @UPPER@_RECORD_UNWRITABLE, // The flash answers, but does not keep what is written.
    @UPPER@_RECORD_MISFIT,     // The record's length or the sectors' address is out of range.
    @UPPER@_RECORD_NONE,       // No record was ever completed. Only this result allows an enrolment.
    @UPPER@_RECORD_STORED
};

// What a sector holds, from worst to best. A reader takes the better copy, and the first of two that are as good.
enum { @UPPER@_BLANK_, @UPPER@_UNFINISHED_, @UPPER@_OTHER_, @UPPER@_MARKED_, @UPPER@_CHECKED_ };
// The words behind the record, first byte lowest.
#define @UPPER@_MARK_ 0x4b465550u
#define @UPPER@_OPEN_ 0x6e65706fu
#define @UPPER@_ERASED_ 0xffffffffu

struct @PREFIX@_copy_ {
    int state;
    int is_wanted;         // It has the wanted record and the whole mark.
    int is_ones, is_zeros; // In every bit, as a flash reads that does not answer.
    uint32_t sum;          // The CRC-32 of the record as it was read.
};

static inline uint32_t @PREFIX@_crc_(uint32_t sum, uint8_t byte)
{
    sum = ~sum ^ byte;
    for (int bit = 0; bit < 8; bit++)
        sum = sum & 1u ? sum >> 1 ^ 0xedb88320u : sum >> 1;
    return ~sum;
}

static inline void @PREFIX@_command_(const struct @PREFIX@_flash *flash, uint8_t code)
{
    flash->exchange(code);
    flash->deselect();
}

static inline void @PREFIX@_address_(const struct @PREFIX@_flash *flash, uint8_t code, uint32_t address)
{
    flash->exchange(code);
    for (int shift = 16; shift >= 0; shift -= 8)
        flash->exchange((uint8_t)(address >> shift));
}

// The JEDEC ID with the maker lowest, or 0. A flash that is absent, asleep or on a held bus reads as ones or zeros.
static inline uint32_t @PREFIX@_identify_(const struct @PREFIX@_flash *flash)
{
    uint32_t id = 0;
    flash->exchange(0x9f);
    for (int shift = 0; shift < 24; shift += 8)
        id |= (uint32_t)flash->exchange(0) << shift;
    flash->deselect();
    return (id & 0xffu) == 0 || (id & 0xffu) == 0xffu ? 0 : id;
}

static inline int @PREFIX@_is_busy_(const struct @PREFIX@_flash *flash)
{
    flash->exchange(0x05);
    int is_busy = flash->exchange(0) & 1;
    flash->deselect();
    return is_busy;
}

// Wakes the flash, and returns its ID if it is ready, or 0.
static inline uint32_t @PREFIX@_wake_(const struct @PREFIX@_flash *flash, unsigned microseconds)
{
    @PREFIX@_command_(flash, 0xab);
    flash->pause(microseconds);
    uint32_t id = @PREFIX@_identify_(flash);
    return id && !@PREFIX@_is_busy_(flash) ? id : 0;
}

// Ends an erase or a write, and waits for it. Only the next reading tells whether it worked.
static inline void @PREFIX@_finish_(const struct @PREFIX@_flash *flash)
{
    flash->deselect();
    for (uint32_t waited = 0; waited < 10u * @UPPER@_FLASH_PATIENCE_MS && @PREFIX@_is_busy_(flash); waited++)
        flash->pause(100u);
}

static inline int @PREFIX@_spi_read_(const void *device, uint32_t address, void *bytes, size_t length)
{
    const struct @PREFIX@_flash *flash = (const struct @PREFIX@_flash *)device;
    @PREFIX@_address_(flash, 0x03, address);
    for (size_t i = 0; i < length; i++)
        ((uint8_t *)bytes)[i] = flash->exchange(0);
    flash->deselect();
    return 0;
}

static inline int @PREFIX@_spi_write_(const void *device, uint32_t address, const void *bytes, size_t length)
{
    const struct @PREFIX@_flash *flash = (const struct @PREFIX@_flash *)device;
    for (const uint8_t *next = (const uint8_t *)bytes; length; @PREFIX@_finish_(flash)) {
        @PREFIX@_command_(flash, 0x06);
        @PREFIX@_address_(flash, 0x02, address);
        do
            flash->exchange(*next++);
        while (--length && ++address % 256u);
    }
    return 0;
}

static inline int @PREFIX@_spi_erase_(const void *device, uint32_t address, size_t length)
{
    const struct @PREFIX@_flash *flash = (const struct @PREFIX@_flash *)device;
    (void)length;
    // Microchip's SST26 powers up with every block locked.
    if ((@PREFIX@_identify_(flash) & 0xffffu) == 0x26bfu) {
        @PREFIX@_command_(flash, 0x06);
        @PREFIX@_command_(flash, 0x98);
    }
    @PREFIX@_command_(flash, 0x06);
    @PREFIX@_address_(flash, 0x20, address);
    @PREFIX@_finish_(flash);
    return 0;
}

static inline struct @PREFIX@_storage @PREFIX@_spi_(const struct @PREFIX@_flash *flash)
{
    struct @PREFIX@_storage storage = {
        @PREFIX@_spi_read_, @PREFIX@_spi_write_, @PREFIX@_spi_erase_, flash, flash->address, @UPPER@_FLASH_SECTOR_BYTES};
    return storage;
}

static inline uint32_t @PREFIX@_sector_(const struct @PREFIX@_storage *storage, unsigned index)
{
    return storage->address + (index ? storage->sector_bytes : 0);
}

static inline int @PREFIX@_write_word_(const struct @PREFIX@_storage *storage, uint32_t address, uint32_t word)
{
    uint8_t bytes[4] = {(uint8_t)word, (uint8_t)(word >> 8), (uint8_t)(word >> 16), (uint8_t)(word >> 24)};
    return !storage->write(storage->device, address, bytes, sizeof bytes);
}

// Reads a copy, into `into` and beside `wanted`. Either may be null. Returns whether every read succeeded.
static inline int @PREFIX@_scan_(const struct @PREFIX@_storage *storage, unsigned index, uint8_t *into,
    const uint8_t *wanted, size_t bytes, struct @PREFIX@_copy_ *copy)
{
    uint8_t part[32];
    uint32_t sum = 0, ones = 0xffu, any = 0, differences = 0, words[3] = {0, 0, 0};
    for (size_t i = 0, all = bytes + sizeof words; i < all; i++) {
        uint32_t address = @PREFIX@_sector_(storage, index) + (uint32_t)i;
        size_t length = all - i < sizeof part ? all - i : sizeof part;
        if (i % sizeof part == 0 && storage->read(storage->device, address, part, length))
            return 0;
        uint8_t byte = part[i % sizeof part];
        any |= byte;
        if (i >= bytes) {
            words[(i - bytes) / 4] |= (uint32_t)byte << (i - bytes) % 4 * 8;
            continue;
        }
        sum = @PREFIX@_crc_(sum, byte);
        ones &= byte;
        if (wanted)
            differences |= (uint32_t)(byte ^ wanted[i]);
        if (into)
            into[i] = byte;
    }
    uint32_t mark = words[0], stored = words[1], open = words[2];

    copy->is_ones = ones == 0xffu && (mark & stored & open) == @UPPER@_ERASED_;
    copy->is_zeros = !any;
    copy->sum = sum;
    copy->is_wanted = !differences && mark == @UPPER@_MARK_;
    if (mark != @UPPER@_ERASED_ && stored == sum)
        copy->state = @UPPER@_CHECKED_;
    else if (mark == @UPPER@_MARK_ && (stored & open) == @UPPER@_ERASED_ && index == 0)
        copy->state = @UPPER@_MARKED_;
    else if (mark == @UPPER@_ERASED_ && open == @UPPER@_OPEN_)
        copy->state = @UPPER@_UNFINISHED_;
    else if (ones == 0xffu && (mark & stored) == @UPPER@_ERASED_ && (open & @UPPER@_OPEN_) == @UPPER@_OPEN_)
        copy->state = @UPPER@_BLANK_;
    else
        copy->state = @UPPER@_OTHER_;
    return 1;
}

// Reads both copies, and returns 0 if the flash stays silent.
//
// A flash that misses a command reads as blank. So without a checksum that holds, a reading must agree with the one
// before, and the flash must have shown that it answers: by the same ID before and after, or else by giving both ones
// and zeros. For that, blank sectors get the word "open" where every copy has it.
static inline int @PREFIX@_survey_(const struct @PREFIX@_storage *storage, const struct @PREFIX@_flash *spi,
    const uint8_t *wanted, size_t bytes, struct @PREFIX@_copy_ copies[2])
{
    int is_second = 0;
    for (unsigned tries = 0; tries <= (spi ? @UPPER@_FLASH_PATIENCE_MS : 7u); tries++) {
        uint32_t id = spi ? @PREFIX@_wake_(spi, tries ? 1000u : 100u) : 1u;
        int is_steady = id != 0, agrees = is_second, is_checked = 0;
        for (unsigned index = 0; index < 2 && is_steady; index++) {
            int state = is_second ? copies[index].state : 0;
            uint32_t sum = is_second ? copies[index].sum : 0;
            is_steady = @PREFIX@_scan_(storage, index, NULL, wanted, bytes, &copies[index])
                && (!spi || @PREFIX@_identify_(spi) == id);
            agrees &= is_steady && copies[index].state == state && copies[index].sum == sum;
            is_checked |= is_steady && copies[index].state == @UPPER@_CHECKED_;
        }
        if (is_steady && !spi && copies[0].is_ones && copies[1].is_ones) {
            if (agrees)
                @PREFIX@_write_word_(storage, @PREFIX@_sector_(storage, 1) + (uint32_t)bytes + 8u, @UPPER@_OPEN_);
        } else if (is_steady && (is_checked || agrees) && (spi || !copies[0].is_zeros || !copies[1].is_zeros)) {
            return 1;
        }
        is_second = is_steady;
    }
    return 0;
}

static inline int @PREFIX@_fits_(const struct @PREFIX@_storage *storage, const struct @PREFIX@_flash *spi, size_t bytes)
{
    uint32_t sector = storage->sector_bytes, last = storage->address + sector + (sector - 1u);
    return bytes && bytes <= @UPPER@_MAX_RECORD_BYTES && sector >= @UPPER@_FLASH_SECTOR_BYTES
        && !((sector | storage->address) & (sector - 1u)) && last > storage->address + (sector - 1u)
        && (!spi || last <= 0xffffffu);
}

static inline enum @PREFIX@_record @PREFIX@_load_(
    const struct @PREFIX@_storage *storage, const struct @PREFIX@_flash *spi, void *record, size_t bytes)
{
    struct @PREFIX@_copy_ copies[2], taken;
    if (!@PREFIX@_fits_(storage, spi, bytes))
        return @UPPER@_RECORD_MISFIT;
    for (int tries = 0; tries < 4 && @PREFIX@_survey_(storage, spi, NULL, bytes, copies); tries++) {
        unsigned best = copies[1].state > copies[0].state;
        if (copies[best].state < @UPPER@_MARKED_)
            return copies[best].state == @UPPER@_OTHER_ ? @UPPER@_RECORD_DAMAGED : @UPPER@_RECORD_NONE;
        if (@PREFIX@_scan_(storage, best, (uint8_t *)record, NULL, bytes, &taken) && taken.sum == copies[best].sum)
            return @UPPER@_RECORD_STORED;
    }
    return @UPPER@_RECORD_SILENT;
}

static inline enum @PREFIX@_record @PREFIX@_save_(
    const struct @PREFIX@_storage *storage, const struct @PREFIX@_flash *spi, const void *record, size_t bytes)
{
    const uint8_t *wanted = (const uint8_t *)record;
    struct @PREFIX@_copy_ copies[2];
    if (!@PREFIX@_fits_(storage, spi, bytes))
        return @UPPER@_RECORD_MISFIT;
    for (int writes = 0;; writes++) {
        if (!@PREFIX@_survey_(storage, spi, wanted, bytes, copies))
            return @UPPER@_RECORD_SILENT;
        int holds[2];
        for (int index = 0; index < 2; index++)
            holds[index] = copies[index].is_wanted && copies[index].state >= @UPPER@_MARKED_;
        unsigned best = copies[1].state > copies[0].state;
        if (holds[0] && holds[1])
            return @UPPER@_RECORD_STORED;
        if (copies[best].state == @UPPER@_OTHER_ && !writes)
            return @UPPER@_RECORD_DAMAGED;
        if (writes == 4)
            return @UPPER@_RECORD_UNWRITABLE;

        // The copy that a reader takes is written last.
        uint32_t address = @PREFIX@_sector_(storage, holds[!best] ? best : !best), end = address + (uint32_t)bytes, sum = 0;
        for (size_t i = 0; i < bytes; i++)
            sum = @PREFIX@_crc_(sum, wanted[i]);
        if (!storage->erase(storage->device, address, storage->sector_bytes)
            && @PREFIX@_write_word_(storage, end + 8u, @UPPER@_OPEN_)
            && !storage->write(storage->device, address, wanted, bytes) && @PREFIX@_write_word_(storage, end + 4u, sum))
            @PREFIX@_write_word_(storage, end, @UPPER@_MARK_);
    }
}

// Reads the record of `bytes` bytes, and writes nothing. `record` is of use only if the result is STORED.
static inline enum @PREFIX@_record @PREFIX@_load(const struct @PREFIX@_flash *flash, void *record, size_t bytes)
{
    struct @PREFIX@_storage storage = @PREFIX@_spi_(flash);
    return @PREFIX@_load_(&storage, flash, record, bytes);
}

// Makes both copies hold `record`, and reads them back. It writes only what is missing, so call it at every start once
// the record has given its key: that mends a lost copy. Sectors that are DAMAGED are left alone.
//
// It replaces a record that differs, and with other helper data the old key is lost. Rely on a new key only after STORED.
static inline enum @PREFIX@_record @PREFIX@_save(const struct @PREFIX@_flash *flash, const void *record, size_t bytes)
{
    struct @PREFIX@_storage storage = @PREFIX@_spi_(flash);
    return @PREFIX@_save_(&storage, flash, record, bytes);
}

// As @PREFIX@_load. An SDK reads a flash that does not answer as all ones, without an error. So this writes four bytes
// into sectors that seem blank, and the result is NONE only if they read back. A blank flash that is protected is SILENT.
static inline enum @PREFIX@_record @PREFIX@_load_from(const struct @PREFIX@_storage *storage, void *record, size_t bytes)
{
    return @PREFIX@_load_(storage, NULL, record, bytes);
}

// As @PREFIX@_save. With sectors of @UPPER@_FLASH_SECTOR_BYTES, each of the two ways reads the other's records.
static inline enum @PREFIX@_record @PREFIX@_save_to(const struct @PREFIX@_storage *storage, const void *record, size_t bytes)
{
    return @PREFIX@_save_(storage, NULL, record, bytes);
}
