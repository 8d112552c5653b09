    wire [255:0] whole_key = {key, key_tail};
    wire miso;
    always @* flash_miso = miso;
    @MODULE@_flash flash (.ss(flash_ss), .sck(flash_sck), .mosi(flash_mosi), .miso(miso));

    // What holds in every cycle, and the host's receiver, which keeps all but the flags.
    reg [8*REPLY_BYTES-1:0] received = 0;
    reg [7:0] incoming;
    reg has_sent = 0;
    integer place = -1, tries = 0, index;
    always begin
        settle;
        if (key_valid !== 1 && whole_key !== 0) $fatal(1, "FAIL: a key without key_valid");
        if (key_valid && failed) $fatal(1, "FAIL: both key_valid and failed");
        if (!flash_busy && !flash_ss) $fatal(1, "FAIL: the flash is selected without flash_busy");
        if (place >= 0 || !uart_tx) {place, has_sent} = {place + 32'd1, 1'b1};
        if (place == 9 * BIT_CYCLES + BIT_CYCLES / 2) begin
            place = -1;
            if (incoming != FLAG) received = {received, incoming};
        end else if (place % BIT_CYCLES == BIT_CYCLES / 2) incoming = {uart_tx, incoming[7:1]};
        rise;
    end
    always @(posedge measuring) tries = tries + 1;

    task await_outcome;
        while (!key_valid && !failed) @(negedge clock);
    endtask

    // Starts again with `record` in place of the first copy, and no second.
    task restart(input [8*RECORD_BYTES-1:0] record);
        begin
            reset = 1;
            repeat (4) @(negedge clock);
            if ({key_valid, failed, flash_busy} !== 1) $fatal(1, "FAIL: the reset did not start the block again");
            for (index = 0; index < RECORD_SPACE; index = index + 1)
                flash.bytes[RECORD_ADDRESS + index] = index < RECORD_BYTES ? record[8*(RECORD_BYTES-1-index) +: 8] : 8'hff;
            {reset, cycles, tries} = 0;
        end
    endtask

    reg [9:0] outgoing;
    initial begin
        $readmemh("@MODULE@_vectors.hex", vectors);
        {uart_rx, cycles} = {1'b1, 32'd0};
        $display("start from the record, and give the flash back");
        @(negedge clock) await_outcome;
        check("the key", whole_key, vectors[KEY]);
        if (cycles > CYCLES_TO_KEY) $fatal(1, "FAIL: the key took %0d cycles", cycles);
@IF drift@
        // The modelled rings have not moved, so this is the rounding of their counts.
        if (drift == 0 || drift > 9) $fatal(1, "FAIL: a drift of %0d hundredths", drift);
@END@
        while (flash_busy) @(negedge clock);
        if (has_sent) $fatal(1, "FAIL: it used the UART unasked");

        $display("answer a challenge on the UART");
        cycles = 0;
        for (index = 0; index < 10 * REQUEST_BYTES; index = index + 1) begin
            outgoing = {1'b1, byte_of(vectors[REQUEST], REQUEST_BYTES, index / 10), 1'b0};
            uart_rx = outgoing[index % 10];
            repeat (BIT_CYCLES) @(negedge clock);
        end
        while (received[8*REPLY_BYTES-1 -: 8] == 0) @(negedge clock);
        check("the reply", received, vectors[REPLY]);

        $display("refuse another chip's record");
        restart(vectors[OTHER_RECORD]);
        await_outcome;
        if (!failed || tries != 3) $fatal(1, "FAIL: failed is %0d after %0d tries", failed, tries);

        $display("fail with a blank flash");
        restart(~0);
        await_outcome;
        if (!failed || flash_busy) $fatal(1, "FAIL: a blank flash is not given up");

        $display("wait for a silent flash, and start once it answers");
        restart(vectors[RECORD]);
        flash.silent = 1;
        repeat (CYCLES_TO_KEY * 3 / 2)
            @(negedge clock) if ({key_valid, failed, flash_busy} !== 1) $fatal(1, "FAIL: it did not wait");
        flash.silent = 0;
        await_outcome;
        check("the key", whole_key, vectors[KEY]);

        $display("PASS");
        $finish;
    end
