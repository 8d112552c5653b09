    reg [WIDTH-1:0] received;
    reg [8*33-1:0] received_privately;
@IF key_tail@
    wire [255:0] whole_key = {key, key_tail};
@ELSE@
    wire [127:0] whole_key = key;
@END@
@UNLESS rings@
    // The PUF gives its enrolled reading to an enrolment, and a noisy one to a reproduction.
    reg is_later;
    integer response_sent, counts_sent, noise_sent;
@END@
@IF counts@
    reg [15:0] counts [0:2*RINGS-1];
    initial $readmemh("@MODULE@_counts.hex", counts);
@END@

    task begin_request(input integer request);
        begin
            {received, received_privately, cycles} = 0;
@UNLESS rings@
            {response_sent, counts_sent, noise_sent} = 0;
            is_later = request != ENROLL;
@END@
        end
    endtask

    // Serves the ports that software cannot reach, and lets the outputs follow.
    task offer;
        begin
@IF response@
            response_valid = response_sent < WORD_BYTES;
            response_data = byte_of(vectors[is_later ? READING : RESPONSE], WORD_BYTES, response_sent);
@END@
@IF counts@
            counts_valid = counts_sent < RINGS;
            counts_data = counts[is_later * RINGS + counts_sent % RINGS];
@END@
@IF noise@
            noise_valid = noise_sent < NOISE_BYTES;
            noise_data = byte_of(vectors[NOISE], NOISE_BYTES, noise_sent);
@END@
@IF services@
            private_key_ready = 1;
@END@
            settle;
@IF response@
            if (response_valid && response_ready) response_sent = response_sent + 1;
@END@
@IF counts@
            if (counts_valid && counts_ready) counts_sent = counts_sent + 1;
@END@
@IF noise@
            if (noise_valid && noise_ready) noise_sent = noise_sent + 1;
@END@
@IF services@
            if (private_key_valid) received_privately = {received_privately, private_key_data};
@END@
            if (key_valid !== 1 && whole_key !== 0) $fatal(1, "FAIL: the key is not zero while it is not valid");
        end
    endtask

