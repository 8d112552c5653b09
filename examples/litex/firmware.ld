/* The firmware has no static variables, so nothing is copied or cleared at the start. */
INCLUDE regions.ld
ENTRY(start)

SECTIONS {
    .text : { *(.start) *(.text .text.* .rodata .rodata.* .srodata .srodata.*) } > rom
    .variables : { *(.data .data.* .sdata .sdata.* .bss .bss.* .sbss .sbss.* COMMON) } > sram
    /DISCARD/ : { *(.comment .eh_frame .riscv.attributes) }
}
ASSERT(SIZEOF(.variables) == 0, "static variables need start-up code")
stack_top = ORIGIN(sram) + LENGTH(sram);
