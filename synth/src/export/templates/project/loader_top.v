// A design that gets its key from the loader. `pufkey build` adds the modules that start with pufkey_.

module top (
@PORTS@
);
    wire clock;
    pufkey_receiver_pll pll (.clock_in(oscillator), .clock_out(clock), .locked());

    wire [127:0] key, key_tail;
    wire key_valid, failed;
    pufkey_receiver receiver (
        .clock(clock), .forget(1'b0), .key(key), .key_tail(key_tail), .key_valid(key_valid), .drift(), .failed(failed)
    );

    wire alive;
    application application (
        .clock(clock), .key({key, key_tail}), .key_valid(key_valid),
        .flash_ss(flash_ss), .flash_sck(flash_sck), .flash_mosi(flash_mosi), .flash_miso(flash_miso),
        .uart_rx(uart_rx), .uart_tx(uart_tx), .alive(alive)
    );

@OUTPUTS@
endmodule

// Your logic. So far it blinks an LED while there is a key. The flash and the UART are all its own.
module application (
    input wire clock,
    // The key, from the top bit down. A 128-bit key is followed by zeros. Use it only while `key_valid` is high.
    input wire [255:0] key,
    input wire key_valid,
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
    always @(posedge clock) if (key_valid) ticks <= ticks + 1'b1;
    assign alive = ticks[24];

    assign {flash_ss, flash_sck, flash_mosi, uart_tx} = 4'b1001;
endmodule
