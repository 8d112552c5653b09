// The system's UART, flash and reset.

#include <stddef.h>
#include <stdint.h>

void print(const char *text);
void print_hex(const char *label, const uint8_t *bytes, size_t length);

// One sector of the configuration flash, behind the bitstream. A write needs erased bytes.
void flash_wake(void);
void flash_erase(void);
void flash_write(size_t offset, const void *bytes, size_t length);
void flash_read(size_t offset, void *bytes, size_t length);

// The bytes that have reached the cipher's key input.
uint8_t cipher_key_bytes(void);

// Resets the processor and the PUF.
_Noreturn void restart(void);
