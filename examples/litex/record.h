// The one enrolment that firmware.c and rom.c share, and what the flash keeps of it.

#include "board.h"
#include "pufkey_puf.h"
#include "soc.h"

_Static_assert(CONFIG_CLOCK_FREQUENCY >= PUFKEY_SLOWEST_CLOCK_HZ && CONFIG_CLOCK_FREQUENCY <= PUFKEY_FASTEST_CLOCK_HZ,
               "the rings' window does not suit this clock; export with another --clock-mhz");

// None of it is secret.
struct record {
    uint8_t helper[PUFKEY_HELPER_BYTES];
    uint8_t wrapped[PUFKEY_BLOB_BYTES]; // Zeros until firmware.c has wrapped its key.
};

static const struct pufkey_flash FLASH = {flash_exchange, flash_deselect, wait_microseconds, RECORD_ADDRESS};

// Gives the block its key, from the flash's record or from a new one. Returns an error, or null.
static inline const char *obtain_key(struct record *record, int *is_new)
{
    enum pufkey_record found = pufkey_load(&FLASH, record, sizeof *record);
    *is_new = found == PUFKEY_RECORD_NONE;
    for (size_t i = 0; *is_new && i < sizeof record->wrapped; i++)
        record->wrapped[i] = 0;
    if (pufkey_obtain_key(PUF_BASE, found, record->helper))
        return NULL;

    if (!*is_new && found != PUFKEY_RECORD_STORED)
        return found == PUFKEY_RECORD_SILENT ? "error: the flash does not answer" : "error: the flash holds something else";
    uint8_t cause = (uint8_t)pufkey_cause(PUF_BASE);
    if (!*is_new || !cause)
        return "error: the helper data gives no key on this chip";
    print_hex("cause", &cause, 1);
    return "error: enrolment was refused";
}

// Stores a record that has given its key, or mends its lost copy. Returns an error, or null.
static inline const char *keep_record(const struct record *record, int is_new)
{
    if (pufkey_save(&FLASH, record, sizeof *record) == PUFKEY_RECORD_STORED)
        return NULL;
    if (is_new)
        return "error: the flash does not keep the record";
    print("warning: the record has no second copy");
    return NULL;
}

// Prints the helper file, and the id of the key that the block holds.
static inline void print_enrolment(uintptr_t base, const struct record *record)
{
    uint8_t id[PUFKEY_ID_BYTES];
    pufkey_print_helper(record->helper, put);
    print("");
    if (pufkey_id(base, id))
        print_hex("id", id, sizeof id);
}
