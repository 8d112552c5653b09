// For simulation only, in place of @MODULE@_rings.v: rings that run at the frequencies of a table.
//
// The table is one line of @RINGS@ whole numbers in kHz, with commas between. +chip=FILE names another.

`timescale 1ns / 1ps
module @ARRAY@ (
    input wire [9:0] select,
    input wire run,
    output reg [7:0] rings
);
    localparam RINGS = @RINGS@, LANES = 8, COLUMN_BATCHES = @COLUMN_BATCHES@;
    // Each window's frequencies are off by up to this share, which gives an enrolment its noise.
    localparam real JITTER = 0.0002;

    integer khz [0:RINGS-1];
    // A period is 2^32, and a step is a nanosecond.
    reg [31:0] phase [0:LANES-1], step [0:LANES-1];
    reg [31:0] chance;
    reg [7:0] levels;
    reg [8*1024-1:0] name;
    integer file, ring, lane;

    initial begin
        if (!$value$plusargs("chip=%s", name)) name = "@MODULE@_chip.csv";
        file = $fopen(name, "r");
        if (file == 0) $fatal(1, "cannot open %0s; run in the export's folder, or give +chip=FILE", name);
        for (ring = 0; ring < RINGS; ring = ring + 1) begin
            if ($fscanf(file, "%d", khz[ring]) != 1 || khz[ring] < 0 || khz[ring] >= 500000)
                $fatal(1, "%0s: ring %0d has no frequency; give %0d in kHz, each under 500000", name, ring, RINGS);
            if ($fgetc(file) != "," && ring < RINGS - 1)
                $fatal(1, "%0s: no comma after ring %0d; give %0d whole numbers on one line", name, ring, RINGS);
        end
        $fclose(file);
        chance = 1;

        forever begin
            rings = 0;
            wait (run);
            for (lane = 0; lane < LANES; lane = lane + 1) begin
                ring = (select[9:4] * COLUMN_BATCHES + {28'd0, select[3:0]}) * LANES + lane;
                chance = chance * 1664525 + 1013904223;
                step[lane] = $rtoi(khz[ring] * 4294.967296 * (1.0 + JITTER * (chance[31:16] / 32768.0 - 1.0)));
                phase[lane] = 0;
            end
            while (run) begin
                for (lane = 0; lane < LANES; lane = lane + 1) begin
                    phase[lane] = phase[lane] + step[lane];
                    levels[lane] = phase[lane][31];
                end
                rings = levels;
                #1;
            end
        end
    end
endmodule
