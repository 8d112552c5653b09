#include "board.h"
#include "csr.h"

#define CSR(address) (*(volatile uint32_t *)(address))

// Apart from the bitstream, and from the record of pufkey's own board design at 0x100000.
#define SECTOR 0x0f0000u
#define PAGE_BYTES 256u

enum { MOSI = 1, CLOCK = 2, DESELECTED = 4 };
enum { PROGRAM = 0x02, READ = 0x03, STATUS = 0x05, ENABLE = 0x06, ERASE = 0x20, UNLOCK = 0x98, WAKE = 0xab };

__asm__(".pushsection .start, \"ax\"\n"
        ".global start\n"
        "start: la sp, stack_top\n"
        "       call main\n"
        "1:     j 1b\n"
        ".popsection");

// The compiler calls this for an array's initialiser.
void *memset(void *bytes, int value, size_t length)
{
    while (length--)
        ((volatile uint8_t *)bytes)[length] = (uint8_t)value;
    return bytes;
}

static void pause(unsigned loops)
{
    while (loops--)
        __asm__ volatile("");
}

static void put(char letter)
{
    while (CSR(CSR_UART_TXFULL_ADDR))
        ;
    CSR(CSR_UART_RXTX_ADDR) = (uint8_t)letter;
}

void print(const char *text)
{
    while (*text)
        put(*text++);
    put('\r');
    put('\n');
}

void print_hex(const char *label, const uint8_t *bytes, size_t length)
{
    while (*label)
        put(*label++);
    put(' ');
    for (size_t i = 0; i < length; i++) {
        put("0123456789abcdef"[bytes[i] >> 4]);
        put("0123456789abcdef"[bytes[i] & 15]);
    }
    print("");
}

// Selects the flash if need be, and exchanges a byte in SPI mode 0.
static uint8_t exchange(uint8_t byte)
{
    for (int bit = 0; bit < 8; bit++) {
        CSR(CSR_FLASH_PINS_ADDR) = byte >> 7;
        CSR(CSR_FLASH_PINS_ADDR) = byte >> 7 | CLOCK;
        byte = (uint8_t)(byte << 1 | CSR(CSR_FLASH_MISO_ADDR));
    }
    return byte;
}

static void deselect(void)
{
    CSR(CSR_FLASH_PINS_ADDR) = 0;
    CSR(CSR_FLASH_PINS_ADDR) = DESELECTED;
}

static void command(uint8_t code)
{
    exchange(code);
    deselect();
}

static void begin(uint8_t code, size_t offset)
{
    exchange(code);
    for (int shift = 16; shift >= 0; shift -= 8)
        exchange((uint8_t)((SECTOR + offset) >> shift));
}

static void finish_writing(void)
{
    deselect();
    exchange(STATUS);
    while (exchange(0) & 1)
        ;
    deselect();
}

// The FPGA puts the flash to sleep after configuration.
void flash_wake(void)
{
    command(WAKE);
    pause(500);
}

// The SST26 of the Cu V2 powers up locked.
void flash_erase(void)
{
    command(ENABLE);
    command(UNLOCK);
    command(ENABLE);
    begin(ERASE, 0);
    finish_writing();
}

void flash_write(size_t offset, const void *bytes, size_t length)
{
    for (size_t done = 0; done < length;) {
        command(ENABLE);
        begin(PROGRAM, offset + done);
        do
            exchange(((const uint8_t *)bytes)[done++]);
        while (done < length && (offset + done) % PAGE_BYTES);
        finish_writing();
    }
}

void flash_read(size_t offset, void *bytes, size_t length)
{
    begin(READ, offset);
    for (size_t i = 0; i < length; i++)
        ((uint8_t *)bytes)[i] = exchange(0);
    deselect();
}

uint8_t cipher_key_bytes(void)
{
    return (uint8_t)CSR(CSR_CIPHER_KEY_BYTES_ADDR);
}

_Noreturn void restart(void)
{
    while (!CSR(CSR_UART_TXEMPTY_ADDR))
        ;
    CSR(CSR_CTRL_RESET_ADDR) = 1;
    for (;;)
        ;
}
