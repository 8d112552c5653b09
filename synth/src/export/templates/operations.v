    reg [8*KEY_BYTES-1:0] new_key;

    initial begin
        start;
        $display("reproduce the model's key from a noisy reading");
        run(REPRODUCE, vectors[HELPER], HELPER_BYTES);
        check("key_valid", key_valid, 1);
        check("the key", whole_key, vectors[KEY]);
@IF drift@
@IF rings@
        // The modelled rings have not moved, so this is the rounding of their counts.
        check("a drift of 0.01 to 0.09", drift > 0 && drift < 10, 1);
@ELSE@
        check("the drift", drift, vectors[GAUGE]);
@END@
@END@

@IF lock@
        $display("refuse an enrolment while the lock is high, and keep the key");
        enrolment_lock = 1;
        run(ENROLL, 0, 0);
        check("the helper data", received, 0);
        check("the key", whole_key, vectors[KEY]);
        enrolment_lock = 0;

@END@
        $display("answer a challenge");
        run(AUTHENTICATE, vectors[CHALLENGE_BLOCK], BLOCK_BYTES);
        check("the answer", received, vectors[ANSWER]);
@IF services@

        $display("derive a key");
        run(DERIVE_SOFTWARE, vectors[CONTEXT], CONTEXT_BYTES);
        check("the derived key", received, vectors[DERIVED]);

        $display("wrap a key for hardware, and unwrap it to the private key port alone");
        run(WRAP_HARDWARE, vectors[CONTEXT] << 8 * SECRET_BYTES | vectors[SECRET], CONTEXT_BYTES + SECRET_BYTES);
        check("the blob", received, vectors[BLOB]);
        run(UNWRAP_HARDWARE, vectors[CONTEXT] << 8 * BLOB_BYTES | vectors[BLOB], CONTEXT_BYTES + BLOB_BYTES);
        check("the private key", received_privately, vectors[SECRET]);
        check("granted, and what software got", {received, granted}, 1);

        $display("refuse to unwrap it for software");
        run(UNWRAP_SOFTWARE, vectors[CONTEXT] << 8 * BLOB_BYTES | vectors[BLOB], CONTEXT_BYTES + BLOB_BYTES);
        check("granted, and what came out", received | received_privately | granted, 0);
@END@

        $display("refuse another chip's helper data");
        run(REPRODUCE, vectors[OTHER_HELPER], HELPER_BYTES);
        check("key_valid", key_valid, 0);
@IF drift@
        check("the drift", drift, 0);
@END@

        $display("enrol, and reproduce the new key");
        run(ENROLL, 0, 0);
        check("key_valid", key_valid, 1);
        new_key = whole_key;
        if (RELEASED_BYTES != 0) check("the key that was sent", received[8*KEY_BYTES-1:0], new_key);
        run(REPRODUCE, received >> 8 * RELEASED_BYTES, HELPER_BYTES);
        check("key_valid", key_valid, 1);
        check("the key", whole_key, new_key);

        $display("forget it");
        run(FORGET, 0, 0);
        check("key_valid and the key", {key_valid, whole_key}, 0);

        $display("PASS");
        $finish;
    end
