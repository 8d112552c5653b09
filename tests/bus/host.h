// What LiteX's headers would give the example's programs, with a stand-in for the PUF's registers.

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint32_t read_register(uint32_t offset);
static void write_register(uint32_t offset, uint32_t value);
#define PUF_BASE 0
#define CONFIG_CLOCK_FREQUENCY PUFKEY_FASTEST_CLOCK_HZ
#define PUFKEY_READ(base, offset) read_register((uint32_t)(base) + (offset))
#define PUFKEY_WRITE(base, offset, value) write_register((uint32_t)(base) + (offset), value)
