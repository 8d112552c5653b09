// An SPI flash whose state lies in a file, so that it lasts from one run of a programmer to the next.
#include <stdbool.h>
#include <stdint.h>

// Opens the chip of that part name. Without a known name, no chip answers.
void chip_open(const char *part, const char *file);
// Chip select. A command takes effect when it ends.
void chip_select(bool selected);
// One byte each way.
uint8_t chip_exchange(uint8_t sent);
