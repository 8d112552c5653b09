// A design with a key of its own. `pufkey build` adds the modules that start with pufkey_.

module top (
@PORTS@
);
    wire clock, locked;
    pufkey_key_pll pll (.clock_in(oscillator), .clock_out(clock), .locked(locked));

    wire [127:0] key, key_tail;
    wire key_valid, failed, measuring, flash_busy, block_ss, block_sck, block_mosi, block_tx;
    pufkey_key key_block (
        .clock(clock), .reset(@RESET@),
        .key(key), .key_tail(key_tail), .key_valid(key_valid), .drift(), .failed(failed), .measuring(measuring),
        .flash_ss(block_ss), .flash_sck(block_sck), .flash_mosi(block_mosi), .flash_miso(flash_miso),
        .flash_busy(flash_busy), .uart_rx(uart_rx), .uart_tx(block_tx)
    );

    wire alive, own_ss, own_sck, own_mosi, own_tx;
    application application (
        .clock(clock), .key({key, key_tail}), .key_valid(key_valid), .keep_still(measuring), .has_flash(!flash_busy),
        .flash_ss(own_ss), .flash_sck(own_sck), .flash_mosi(own_mosi), .flash_miso(flash_miso),
        .uart_rx(uart_rx), .uart_tx(own_tx), .alive(alive)
    );

    // The block and the application share the flash and the UART.
    assign flash_ss = flash_busy ? block_ss : own_ss;
    assign flash_mosi = flash_busy ? block_mosi : own_mosi;
@UNLESS flash_clock@
    assign flash_sck = flash_busy ? block_sck : own_sck;
@ELSE@
    wire flash_sck = flash_busy ? block_sck : own_sck;
    pufkey_key_flash_clock flash_clock (.flash_clock(flash_sck));
@END@
    assign uart_tx = block_tx & own_tx;

@OUTPUTS@
endmodule

// Your logic. So far it blinks an LED while there is a key.
module application (
    input wire clock,
    // The key, from the top bit down. A 128-bit key is followed by zeros, and without `key_valid` all is zero.
    input wire [255:0] key,
    input wire key_valid,
    // The rings are being measured, and logic that switches would shift them.
    input wire keep_still,
    // The flash is yours while this is high. The block takes it back whenever a host restarts it.
    input wire has_flash,
    output wire flash_ss,
    output wire flash_sck,
    output wire flash_mosi,
    input wire flash_miso,
    input wire uart_rx,
    output wire uart_tx,
    output wire alive
);
    // Give `key` to your cipher or MAC here. Never send it to a pin, not even one bit or its parity.

    reg [24:0] ticks = 0;
    always @(posedge clock) if (key_valid && !keep_still) ticks <= ticks + 1'b1;
    assign alive = ticks[24];

    assign {flash_ss, flash_sck, flash_mosi, uart_tx} = 4'b1001;
endmodule
