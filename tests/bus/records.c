// The C driver's side of the test that compares it with the Rust driver.
//
// It reads a record, and then flashes. For each it writes what it loads, and the flash once that record is saved.

#include "pufkey_axi4_lite.h"
#include <stdio.h>
#include <string.h>

static uint8_t cells[2 * PUFKEY_FLASH_SECTOR_BYTES];

static int read_cells(const void *device, uint32_t address, void *bytes, size_t length)
{
    memcpy(bytes, cells + address, length);
    return device != cells;
}

static int write_cells(const void *device, uint32_t address, const void *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        cells[address + i] &= ((const uint8_t *)bytes)[i];
    return device != cells;
}

static int erase_cells(const void *device, uint32_t address, size_t length)
{
    memset(cells + address, 0xff, length);
    return device != cells;
}

int main(void)
{
    const struct pufkey_storage storage = {read_cells, write_cells, erase_cells, cells, 0, PUFKEY_FLASH_SECTOR_BYTES};
    uint8_t wanted[304], found[sizeof wanted] = {0};
    if (!fread(wanted, sizeof wanted, 1, stdin))
        return 1;
    while (fread(cells, sizeof cells, 1, stdin)) {
        enum pufkey_record result = pufkey_load_from(&storage, found, sizeof found);
        putchar(result == PUFKEY_RECORD_STORED ? 's' : result == PUFKEY_RECORD_NONE ? 'n' : result == PUFKEY_RECORD_DAMAGED ? 'd' : '?');
        fwrite(found, sizeof found, 1, stdout);
        pufkey_save_to(&storage, wanted, sizeof wanted);
        fwrite(cells, sizeof cells, 1, stdout);
    }
}
