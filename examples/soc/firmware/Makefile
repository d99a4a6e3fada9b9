# LiteX's Builder runs this in the SoC's software/firmware, beside the libraries that it has built.
include ../include/generated/variables.mak
include $(SOC_DIRECTORY)/software/common.mak

VPATH = $(FIRMWARE_DIRECTORY):$(CPU_DIRECTORY)
OBJECTS = crt0.o main.o

firmware.bin: firmware.elf
	$(OBJCOPY) -O binary $< $@

# The linker script of LiteX's demo puts the code in main_ram, and the data in sram.
firmware.elf: $(OBJECTS)
	$(CC) $(LDFLAGS) -T $(SOC_DIRECTORY)/software/demo/linker.ld -N -o $@ $(OBJECTS) \
		-Wl,--gc-sections -Wl,--whole-archive $(foreach lib,$(LIBS),../$(lib)/$(lib).a)

%.o: %.c
	$(call compile,-Werror)

%.o: %.S
	$(assemble)

-include $(OBJECTS:.o=.d)
