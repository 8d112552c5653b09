#!/bin/sh
# Stands in for iceprog or openFPGALoader, by the name under which it is called. The flash is the file $MOCK/flash.bin.
# $FAULT makes a write go wrong: "wipe" erases the whole chip first, "crash" does so and fails, "ignore" does nothing.
# "protected0" and "protected1" refuse as openFPGALoader does on block protection, with that exit status.
set -eu
PATH=/usr/bin:/bin
name=$(basename "$0")
echo "$name $*" >>"$MOCK/calls"

# The FPGAs behind JTAG, and the flash inside a Tang Nano's.
case "$* $FAULT" in
"-b ulx3s --detect "*) printf '\tidcode 0x41111043\n' && exit ;;
"-b tangnano9k --detect "*) printf '\tidcode 0x100481b\n' && exit ;;
"-b tangnano9k -f data.fs ignore") echo "CRC check : FAIL" && exit ;;
"-b tangnano9k -f data.fs "*) echo "CRC check: Success" && exit ;;
esac

address=0 bytes=
while [ $# -gt 1 ]; do
    case "$name $1" in
    *" -o") address=$2 && shift ;;
    "iceprog -R" | "openFPGALoader --file-size") bytes=$2 && shift ;;
    "iceprog -d" | "openFPGALoader -b") shift ;;
    "openFPGALoader -f" | "openFPGALoader --dump-flash" | "openFPGALoader --external-flash") ;;
    *) echo "unknown option $1" >&2 && exit 1 ;;
    esac
    shift
done

block=65536
put() { dd of="$MOCK/flash.bin" bs=$block seek=$(($1 / block)) conv=notrunc 2>/dev/null; }
erase() { head -c "$2" /dev/zero | LC_ALL=C tr '\0' '\377' | put "$1"; }

[ -f "$MOCK/flash.bin" ] || erase 0 $((64 * block))
if [ -n "$bytes" ]; then
    tail -c +$((address + 1)) "$MOCK/flash.bin" | head -c "$bytes" >"$1"
    exit
fi
case "$FAULT $address" in
ignore*) exit ;;
protected*) echo "Error: block protection is set" >&2 && exit "${FAULT#protected}" ;;
"wipe 0") erase 0 $((32 * block)) ;;
crash*) erase 0 $((32 * block)) && echo "USB transfer failed" >&2 && exit 2 ;;
esac
erase "$address" $((($(wc -c <"$1") + block - 1) / block * block))
put "$address" <"$1"
