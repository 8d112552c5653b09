    task run(input integer request, input [WIDTH-1:0] data, input integer length);
        integer sent;
        begin
            while (!command_ready) begin
                settle;
                rise;
            end
            command_data = request;
            command_valid = 1;
@IF services@
            service_data = request - FIRST_SERVICE;
            service_valid = request >= FIRST_SERVICE;
            command_valid = !service_valid;
@END@
            settle;
            rise;
            command_valid = 0;
@IF services@
            service_valid = 0;
@END@
            begin_request(request);
            sent = 0;
            data_out_ready = 1;
            while (!done) begin
                data_in_valid = sent < length;
                data_in_data = byte_of(data, length, sent);
                offer;
                if (data_in_valid && data_in_ready) sent = sent + 1;
                if (data_out_valid) received = {received, data_out_data};
                rise;
            end
            check("the number of cycles", cycles, vectors[REPRODUCE_CYCLES + request]);
        end
    endtask

