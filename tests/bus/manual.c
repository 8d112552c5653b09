// The C of docs/guides/soc.md, which the test puts in manual.inc, with a flash that writes at once. firmware.cpp runs it.

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

uint32_t transfer(int write, uintptr_t address, uint32_t value);
#define PUFKEY_READ(base, offset) transfer(0, (base) + (offset), 0)
#define PUFKEY_WRITE(base, offset, value) transfer(1, (base) + (offset), value)
#include "pufkey_apb.h"

// The sectors, with each bit inverted so that they start blank.
static uint8_t cells[2 * PUFKEY_FLASH_SECTOR_BYTES], code;
static size_t sent, address;

static uint8_t exchange(uint8_t byte)
{
    if (sent++ == 0)
        code = byte;
    else if (sent <= 4)
        address = (address << 8 | byte) % sizeof cells;
    else if (code == 0x02)
        cells[address++] |= (uint8_t)~byte;
    else if (code == 0x03)
        return (uint8_t)~cells[address++];
    return code == 0x9f ? 0xef : 0;
}

static void deselect(void)
{
    if (code == 0x20)
        memset(cells + address, 0, PUFKEY_FLASH_SECTOR_BYTES);
    sent = 0;
}

static void wait_microseconds(unsigned microseconds)
{
    (void)microseconds;
}

static void use(const uint8_t *key)
{
    for (size_t i = 0; i < PUFKEY_SECRET_BYTES; i++)
        printf("%02x", key[i]);
}

static void halt(void)
{
    abort();
}

// Prints a line: any key that was used, a space, and the first sector's helper data.
void manual(uintptr_t base)
{
#include "manual.inc"
    printf(" ");
    for (size_t i = 0; i < PUFKEY_HELPER_BYTES; i++)
        printf("%02x", cells[i] ^ 0xff);
    printf("\n");
}
