// Starts the design with a made-up key. It prints PASS, or stops with $fatal.

`timescale 1ns / 1ps
module top_tb;
    reg oscillator = 0;
    always #(500.0 / @OSCILLATOR_MHZ@) oscillator = !oscillator;

    wire @WIRES@;
    wire uart_rx = 1, flash_miso;
@IF button@
    wire button = @RELEASED@;
@END@
    top top (
@CONNECTIONS@
    );
@UNLESS loader@
    pufkey_key_flash #(.FILE("ip/pufkey_key_record.hex")) flash (
        .ss(flash_ss), .sck(top.flash_sck), .mosi(flash_mosi), .miso(flash_miso)
    );
@END@

    reg [255:0] expected [0:0];
    initial begin
        $readmemh("ip/pufkey_@EXPORT@_key.hex", expected);
        wait (top.key_valid === 1 || top.failed === 1);
        #1 if (top.application.key !== expected[0]) $fatal(1, "FAIL: the application does not have the chip's key");
        $display("PASS: the application has its key after %0d us", $time / 1000);
        $finish;
    end

    initial begin
        repeat (50) #1000000;
        $fatal(1, "FAIL: no key after 50 ms");
    end
endmodule
