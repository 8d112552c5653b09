// Checks that the receiver gives the mailbox's key in time, wipes the mailbox, and forgets the key.

`timescale 1ns / 1ps
module @MODULE@_tb;
    reg clock = 0, forget = 0;
    always #5 clock = !clock;

    wire [255:0] key;
    wire [7:0] drift;
    wire key_valid, failed;
    @MODULE@ receiver (
        .clock(clock), .forget(forget), .key(key[255:128]), .key_tail(key[127:0]), .key_valid(key_valid), .drift(drift),
        .failed(failed)
    );

    reg [255:0] expected [0:0];
    integer word;
    initial begin
        $readmemh("@MODULE@_key.hex", expected);
        repeat (@CYCLES@) @(posedge clock);
        #1 if (key_valid !== 1 || failed !== 0 || key !== expected[0] || drift !== @DRIFT@) $fatal(1, "FAIL: no key, or another");
        for (word = 0; word < 64; word = word + 1)
            if (receiver.bank.cells[word] !== 0) $fatal(1, "FAIL: the mailbox is not wiped");
        forget = 1;
        repeat (2) @(posedge clock);
        #1 if (key_valid !== 0 || failed !== 1 || key !== 0) $fatal(1, "FAIL: the key is not forgotten");
        $display("PASS");
        $finish;
    end
endmodule
