// SPDX-License-Identifier: GPL-2.0-only
// The PC's models: the converters of if2004.dtsi, as ACPI devices with the same properties,
// and an ODC1202 on a plain tty.

DefinitionBlock ("", "SSDT", 2, "SIM", "BOARD", 1)
{
	Device (\_SB.CNV0)
	{
		Name (_HID, "PRP0001")
		Name (_UID, 0)
		Name (_DSD, Package () {
			ToUUID ("daffd814-6eba-4d8c-8a91-bc9bbf4aa301"),
			Package () {
				Package () { "compatible", "sim,if2004" },
				Package () { "sim,name", "if2004" },
				Package () { "sim,port", 0 },
				Package () { "sim,sensors",
					     Package () { "ild1420", "ild1700", "ild2300", "odc2600" } },
				Package () { "sim,plugged", 1 },
			}
		})
	}

	Device (\_SB.CNV1)
	{
		Name (_HID, "PRP0001")
		Name (_UID, 1)
		Name (_DSD, Package () {
			ToUUID ("daffd814-6eba-4d8c-8a91-bc9bbf4aa301"),
			Package () {
				Package () { "compatible", "sim,if2004" },
				Package () { "sim,name", "if2004b" },
				Package () { "sim,port", 1 },
			}
		})
	}

	Device (\_SB.CNV2)
	{
		Name (_HID, "PRP0001")
		Name (_UID, 2)
		Name (_DSD, Package () {
			ToUUID ("daffd814-6eba-4d8c-8a91-bc9bbf4aa301"),
			Package () {
				Package () { "compatible", "sim,if2004" },
				Package () { "sim,name", "if2004c" },
				Package () { "sim,port", 2 },
			}
		})
	}

	Device (\_SB.ODC0)
	{
		Name (_HID, "PRP0001")
		Name (_UID, 3)
		Name (_DSD, Package () {
			ToUUID ("daffd814-6eba-4d8c-8a91-bc9bbf4aa301"),
			Package () {
				Package () { "compatible", "sim,odc1202" },
				Package () { "sim,name", "odc1202-tty" },
			}
		})
	}
}
