// The claims about single blocks. Every input of a claim is free. A wire marked `hierconn` is a signal inside the block.

module multiplies #(parameter BITS = 5, parameter POLYNOMIAL = 37) (input [5:0] a, b);
    wire [5:0] product;
    block dut (.a(a), .b(b), .product(product));

    // Long multiplication, then long division.
    reg [11:0] remainder;
    integer i;
    always @* begin
        remainder = 0;
        for (i = 0; i < BITS; i = i + 1) if (b[i]) remainder = remainder ^ (a[BITS-1:0] << i);
        for (i = BITS - 1; i >= 0; i = i - 1) if (remainder[BITS+i]) remainder = remainder ^ (POLYNOMIAL << i);
        assert (product == remainder);
    end
endmodule

// One side of a stream, once `waiting`, waits with the same `data` until the other side `answers` or a reset comes.
module holds (input clock, reset, waiting, answers, input [7:0] data);
    reg stalled = 0;
    reg [7:0] offered;
    always @(posedge clock) {stalled, offered} <= {waiting && !answers && !reset, data};
    always @* if (stalled) assert (waiting && data == offered);
endmodule

module hash_streams (input clock, reset, last, message_valid, digest_ready, input [7:0] message_data);
    wire message_ready, digest_valid;
    wire [7:0] digest_data;
    block dut (.*);
    holds message (clock, reset, message_ready, message_valid, 8'd0);
    holds digest (clock, reset, digest_valid, digest_ready, digest_data);
endmodule

// The decoders are left free, so this says nothing about the value of a byte on offer.
module corrector_streams (input clock, reset, encode, word_in_valid, word_out_ready, input [7:0] word_in_data);
    wire word_in_ready, word_out_valid, failed;
    wire [7:0] word_out_data;
    block dut (.*);
    holds word_in (clock, reset, word_in_ready, word_in_valid, 8'd0);
    holds word_out (clock, reset, word_out_valid, word_out_ready, 8'd0);
    always @* begin
        assert (word_out_valid || word_out_data == 0);
        // The schedule, which is free here, never takes and sends at once.
        assume (!(word_in_ready && word_out_valid));
    end
endmodule

module key_block (input clock, reset, flash_miso, uart_rx);
    wire [127:0] key, key_tail;
    wire [7:0] drift;
    wire key_valid, failed, measuring, flash_ss, flash_sck, flash_mosi, flash_busy, uart_tx;
    block dut (.*);
    always @* begin
        assert (key_valid || {key, key_tail} == 0);
        assert (!key_valid || !failed);
    end
endmodule
