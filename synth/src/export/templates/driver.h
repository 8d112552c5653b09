#ifndef @GUARD@
#define @GUARD@

#include <stddef.h>
#include <stdint.h>

// Byte offsets of the 32-bit registers. @BUS@ answers any other access with an error.
@REGISTERS@

// Bits of STATUS.
@STATUS@

// Values for COMMAND.
@OPERATIONS@

@IF services@
// Values for SERVICE.
@SERVICES@

// The use of a key: software may read it, or it goes only to the private key port.
enum @PREFIX@_use { @UPPER@_SOFTWARE, @UPPER@_HARDWARE };

@END@
@IF cause@
// Values of CAUSE.
@CAUSES@

@END@
// Sizes.
@SIZES@
@IF lock@

// The block has the input `enrolment_lock`.
#define @UPPER@_HAS_ENROLMENT_LOCK 1
@END@
@IF rings@

// Keys hold only while the fingerprint stays the same. The rings' window suits a clock in this range.
@RING_FACTS@
@END@

// Define these two beforehand if the registers are not plain memory.
#ifndef @UPPER@_READ
#define @UPPER@_READ(base, offset) (*(volatile uint32_t *)((base) + (offset)))
#define @UPPER@_WRITE(base, offset, value) (*(volatile uint32_t *)((base) + (offset)) = (value))
#endif

// The reads of STATUS after which the driver gives up on the core. They last at least 2^27 of its cycles, so define
// more only for a PUF or a cipher of your own that is slower still.
#ifndef @UPPER@_PATIENCE_POLLS
#define @UPPER@_PATIENCE_POLLS 0x4000000u
#endif

// The bits of STATUS, or 0 if the bus gives what no core does, such as all ones. A function has failed for lack of an
// answer if this lacks IDLE afterwards. Then reset the core.
static inline uint32_t @PREFIX@_status(uintptr_t base)
{
    const uint32_t never_both = @UPPER@_STATUS_IDLE | @UPPER@_STATUS_IN_READY;
    uint32_t status = @UPPER@_READ(base, @UPPER@_REG_STATUS);
    return (status & never_both) == never_both ? 0 : status;
}

// Names that end in an underscore serve the other functions, and may change.

// Gives the core `first` and then `in`, and takes `out`. Returns STATUS once it is idle, or 0 with zeros in `out`.
static inline uint32_t @PREFIX@_exchange_(uintptr_t base, const uint8_t *first, size_t first_bytes, const uint8_t *in,
    size_t in_bytes, uint8_t *out, size_t out_bytes)
{
    size_t sent = 0, received = 0;
    for (uint32_t polls = 0; polls < @UPPER@_PATIENCE_POLLS; polls++) {
        uint32_t status = @PREFIX@_status(base);
        if (status & @UPPER@_STATUS_IDLE)
            return status;
        if (status & @UPPER@_STATUS_IN_READY) {
            uint32_t byte = sent < first_bytes ? first[sent] : sent - first_bytes < in_bytes ? in[sent - first_bytes] : 0u;
            @UPPER@_WRITE(base, @UPPER@_REG_DATA_IN, byte);
            sent++;
        }
        if (status & @UPPER@_STATUS_OUT_VALID) {
            uint8_t byte = (uint8_t)@UPPER@_READ(base, @UPPER@_REG_DATA_OUT);
            if (received < out_bytes)
                out[received++] = byte;
        }
    }
    for (size_t i = 0; i < out_bytes; i++)
        out[i] = 0;
    return 0;
}

// Writes a request once the core is idle, and returns whether it came to that.
static inline int @PREFIX@_begin_(uintptr_t base, uint32_t offset, uint32_t request)
{
    if (!@PREFIX@_exchange_(base, NULL, 0, NULL, 0, NULL, 0))
        return 0;
    @UPPER@_WRITE(base, offset, request);
    return 1;
}

// Serves the core until it is idle, and returns whether it has a key. Input beyond `in_bytes` is zero, and output
// beyond `out_bytes` is dropped. It returns 0 too if its patience ends, as when the PUF sends nothing.
static inline int @PREFIX@_serve(uintptr_t base, const uint8_t *in, size_t in_bytes, uint8_t *out, size_t out_bytes)
{
    return (@PREFIX@_exchange_(base, NULL, 0, in, in_bytes, out, out_bytes) & @UPPER@_STATUS_KEY_VALID) != 0;
}

// Ends any operation that earlier software left unfinished, and starts a new one.
static inline void @PREFIX@_start(uintptr_t base, uint32_t command)
{
    @PREFIX@_begin_(base, @UPPER@_REG_COMMAND, command);
}

// A whole operation. If the earlier one does not end, its result must not pass for this one's.
static inline int @PREFIX@_run_(
    uintptr_t base, uint32_t command, const uint8_t *in, size_t in_bytes, uint8_t *out, size_t out_bytes)
{
    for (size_t i = 0; i < out_bytes; i++)
        out[i] = 0;
    return @PREFIX@_begin_(base, @UPPER@_REG_COMMAND, command) && @PREFIX@_serve(base, in, in_bytes, out, out_bytes);
}

// Makes a new key and its helper data. Call it once in a chip's life. If it is refused, it returns 0 and `helper` gets
// zeros. A locked or blocked enrolment leaves the core its old key, and any other refusal drops it.
static inline int @PREFIX@_enroll(uintptr_t base, uint8_t helper[@UPPER@_HELPER_BYTES])
{
    return @PREFIX@_run_(base, @UPPER@_COMMAND_ENROLL, NULL, 0, helper, @UPPER@_HELPER_BYTES);
}

@IF cause@
// Why the last enrolment was refused: a @UPPER@_CAUSE_ value, or 0.
static inline unsigned @PREFIX@_cause(uintptr_t base)
{
    return (unsigned)@UPPER@_READ(base, @UPPER@_REG_CAUSE);
}

@END@
// Returns whether the key was reproduced.
static inline int @PREFIX@_reproduce(uintptr_t base, const uint8_t helper[@UPPER@_HELPER_BYTES])
{
    return @PREFIX@_run_(base, @UPPER@_COMMAND_REPRODUCE, helper, @UPPER@_HELPER_BYTES, NULL, 0);
}

@IF drift@
// How far the rings have moved since enrolment, in hundredths of their spread. It is 0 unless a reproduction gave the key.
// `pufkey rates --code @CODE@` says what the code bears. Act from four fifths of that, while the key still comes back.
static inline unsigned @PREFIX@_drift(uintptr_t base)
{
    return (unsigned)@UPPER@_READ(base, @UPPER@_REG_DRIFT);
}

@END@
// Enrols a chip that already has a key, with the leak of any second enrolment. `helper` holds the old helper data, and
// gets the new. If the enrolment is refused, it returns 0, leaves `helper` alone and reproduces the old key.
@IF cause@
// That clears CAUSE, so `cause` gets its value, unless it is null.
static inline int @PREFIX@_enroll_again(uintptr_t base, uint8_t helper[@UPPER@_HELPER_BYTES], unsigned *cause)
@ELSE@
static inline int @PREFIX@_enroll_again(uintptr_t base, uint8_t helper[@UPPER@_HELPER_BYTES])
@END@
{
    uint8_t fresh[@UPPER@_HELPER_BYTES];
    int is_enrolled = @PREFIX@_enroll(base, fresh);
@IF cause@
    if (cause)
        *cause = @PREFIX@_cause(base);
@END@
    if (!is_enrolled)
        @PREFIX@_reproduce(base, helper);
    for (size_t i = 0; is_enrolled && i < sizeof fresh; i++)
        helper[i] = fresh[i];
    return is_enrolled;
}

// Prints helper data as the helper file that `pufkey` reads: JSON on one line, without the line's end.
static inline void @PREFIX@_print_helper(const uint8_t helper[@UPPER@_HELPER_BYTES], void (*put)(char))
{
    static const char form[] = @HELPER_FORM@;
    static const uint16_t ends[] = {@SKETCH_BYTES@, @SKETCH_BYTES@ + @TAG_BYTES@, @UPPER@_HELPER_BYTES};
    size_t digit = 0, field = 0;
    for (const char *letter = form; *letter; letter++) {
        if (*letter != '*') {
            put(*letter);
            continue;
        }
        for (size_t end = ends[field++]; digit < 2 * end; digit++)
            put("0123456789abcdef"[helper[digit / 2] >> (digit % 2 ? 0 : 4) & 15]);
    }
}

// HMAC-SHA-256(key, challenge). Returns 0 if there is no key, or the challenge is too long.
//
// No register shows the key. A server checks an answer against one that the factory recorded for the same challenge, or
// against the key that `pufkey reproduce` gives from the factory's reading of the PUF and the helper file.
static inline int @PREFIX@_authenticate(
    uintptr_t base, const uint8_t *challenge, size_t bytes, uint8_t answer[@UPPER@_ANSWER_BYTES])
{
    uint8_t block[@UPPER@_BLOCK_BYTES] = {0};
    size_t bits = 8 * (@UPPER@_BLOCK_BYTES + bytes);
    if (bytes > @UPPER@_MAX_CHALLENGE_BYTES)
        return 0;
    for (size_t i = 0; i < bytes; i++)
        block[i] = challenge[i];
    block[bytes] = 0x80;
    block[sizeof block - 2] = (uint8_t)(bits >> 8);
    block[sizeof block - 1] = (uint8_t)bits;
    return @PREFIX@_run_(base, @UPPER@_COMMAND_AUTHENTICATE, block, sizeof block, answer, @UPPER@_ANSWER_BYTES);
}

// The key's public name, which `pufkey` calls its id. Returns 0 if there is no key.
static inline int @PREFIX@_id(uintptr_t base, uint8_t id[@UPPER@_ID_BYTES])
{
    static const char challenge[] = "@ID_CHALLENGE@";
    uint8_t answer[@UPPER@_ANSWER_BYTES] = {0};
    int has_key = @PREFIX@_authenticate(base, (const uint8_t *)challenge, sizeof challenge - 1, answer);
    for (size_t i = 0; i < @UPPER@_ID_BYTES; i++)
        id[i] = answer[i];
    return has_key;
}

// Wipes the key.
static inline void @PREFIX@_forget(uintptr_t base)
{
    @PREFIX@_run_(base, @UPPER@_COMMAND_FORGET, NULL, 0, NULL, 0);
}

@IF services@
// Runs a service, and returns whether it was granted. If not, `out` gets zeros. `context` and `out` may be null.
static inline int @PREFIX@_request(uintptr_t base, uint32_t service, const uint8_t *context,
    const uint8_t *in, size_t in_bytes, uint8_t *out, size_t out_bytes)
{
    if (!@PREFIX@_begin_(base, @UPPER@_REG_SERVICE, service)) {
        for (size_t i = 0; out && i < out_bytes; i++)
            out[i] = 0;
        return 0;
    }
    size_t context_bytes = context ? @UPPER@_CONTEXT_BYTES : 0;
    uint32_t status = @PREFIX@_exchange_(base, context, context_bytes, in, in_bytes, out, out ? out_bytes : 0);
    return (status & @UPPER@_STATUS_GRANTED) != 0;
}

@CONTEXT@

// The key for a use and a context of @UPPER@_CONTEXT_BYTES. Returns 0 unless a key was enrolled or reproduced.
// `key` has room for @UPPER@_SECRET_BYTES. For hardware use it is left alone, and may be null.
static inline int @PREFIX@_derive(uintptr_t base, enum @PREFIX@_use use, const uint8_t *context, uint8_t *key)
{
    uint32_t service = use == @UPPER@_SOFTWARE ? @UPPER@_SERVICE_DERIVE_SOFTWARE : @UPPER@_SERVICE_DERIVE_HARDWARE;
    return @PREFIX@_request(base, service, context, NULL, 0, key, @UPPER@_SECRET_BYTES);
}

// Makes a blob that may be stored in the open. Only this chip unwraps it, for the same use and context.
static inline int @PREFIX@_wrap(uintptr_t base, enum @PREFIX@_use use, const uint8_t *context,
    const uint8_t key[@UPPER@_SECRET_BYTES], uint8_t blob[@UPPER@_BLOB_BYTES])
{
    uint32_t service = use == @UPPER@_SOFTWARE ? @UPPER@_SERVICE_WRAP_SOFTWARE : @UPPER@_SERVICE_WRAP_HARDWARE;
    return @PREFIX@_request(base, service, context, key, @UPPER@_SECRET_BYTES, blob, @UPPER@_BLOB_BYTES);
}

// Returns 0 if the blob fails its check. `key` is as for @PREFIX@_derive.
static inline int @PREFIX@_unwrap(uintptr_t base, enum @PREFIX@_use use, const uint8_t *context,
    const uint8_t blob[@UPPER@_BLOB_BYTES], uint8_t *key)
{
    uint32_t service = use == @UPPER@_SOFTWARE ? @UPPER@_SERVICE_UNWRAP_SOFTWARE : @UPPER@_SERVICE_UNWRAP_HARDWARE;
    return @PREFIX@_request(base, service, context, blob, @UPPER@_BLOB_BYTES, key, @UPPER@_SECRET_BYTES);
}

// Wipes the key and the root. A reproduction brings them back.
static inline void @PREFIX@_zeroize(uintptr_t base)
{
    @PREFIX@_request(base, @UPPER@_SERVICE_ZEROIZE, NULL, NULL, 0, NULL, 0);
}

// Makes every enrolment fail until the next reset.
static inline void @PREFIX@_block_enrolment(uintptr_t base)
{
    @PREFIX@_request(base, @UPPER@_SERVICE_BLOCK_ENROLMENT, NULL, NULL, 0, NULL, 0);
}

// Zeroizes, and lets no key be made until the next reset. Before you start software that must get no key, see that
// @PREFIX@_status has BLOCKED.
static inline void @PREFIX@_block_all(uintptr_t base)
{
    @PREFIX@_request(base, @UPPER@_SERVICE_BLOCK_ALL, NULL, NULL, 0, NULL, 0);
}

@END@
@RECORD@

// Gives the core its key at a start. `found` is what the loading of the record returned, and `helper` lies in that record.
// A chip without a record is enrolled first, into `helper`. Either way the key comes from a fresh measurement, in up to
// three tries, so the helper data is known to work: save the record only after this has returned 1.
@IF services@
// Enrolment is blocked afterwards, whatever the result.
@END@
static inline int @PREFIX@_obtain_key(uintptr_t base, enum @PREFIX@_record found, uint8_t helper[@UPPER@_HELPER_BYTES])
{
    // A second enrolment would lose the key, and a flash that is silent or damaged may hold the first.
    int has_helper = found == @UPPER@_RECORD_NONE ? @PREFIX@_enroll(base, helper) : found == @UPPER@_RECORD_STORED;
@IF services@
    @PREFIX@_block_enrolment(base);
@END@
    for (int tries = 0; has_helper && tries < 3; tries++)
        if (@PREFIX@_reproduce(base, helper))
            return 1;
    return 0;
}

#endif
