# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/misc/espros,epc100.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: ESPROS epc100 light curtain interface

maintainers:
  - industrial-sensors <maintainers@industrial-sensors.invalid>

description: |
  The epc100 connects an SPI controller to a two-wire power bus with up to 1022
  epc120 light-barrier elements. Each chip loads its parameters from one-time
  fuses into RAM.

  Where a parameter has no property, the fused value stands. If that register
  is not fused, the fuses of the other elements apply, or else the value named
  here as recommended. A flag sets its bit; leaving it out does not clear a bit
  that is fused.

  A through-beam curtain has two of these chips. The receivers' node describes
  the curtain, and names that of the emitters.

properties:
  compatible:
    enum:
      - espros,epc100
      - espros,epc100-emitter

  reg:
    maxItems: 1

  label: true

  spi-max-frequency:
    description: At least 1.2 times the rate of the two-wire bus.
    minimum: 300000
    maximum: 10000000

  spi-cpha: true

  spi-cpol: true

  vdd-supply:
    description: The bus's operating voltage, 4.5 V to 5.5 V.

  vprog-supply:
    description:
      Raises the bus to the programming voltage, 7 V to 8 V and best 7.5 V,
      while it is on. It must serve nothing else, and the bus must be back below
      5.5 V within 10 ms of its turning off. Leave it out unless fuses are to be
      burnt.

  espros,prog-pulse-us:
    description: For how long the programming voltage is on for one register.
    minimum: 1
    maximum: 1000000

  espros,num-beams:
    description: The number of elements. Their addresses run from 1 to this.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 1022

  espros,beam-pitch-um:
    description: The distance from one beam to the next.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 1000000

  espros,beams-reversed:
    description:
      The curtain is mounted so that positions count from its last beam.
    type: boolean

  zone-gpios:
    description:
      Outputs for zones 1 to 8, each active unless its zone is known to be free.
      An entry may be empty.
    minItems: 1
    maxItems: 8

  espros,emitter:
    description:
      The espros,epc100-emitter whose elements send the light that these
      receive. The chips of both sides have to be fused.
    $ref: /schemas/types.yaml#/definitions/phandle

  espros,bit-rate:
    description:
      The rate of the two-wire bus in bit/s (DRATE), as its length and its
      inductor allow. If absent, the chips keep the rate that they have.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [250000, 500000, 1000000, 2000000]

  espros,scan-period-us:
    description:
      The time from one SCAN command to the next; at least 62 bit times. If
      absent, 20 % more than that, as a margin for the chips' oscillator.
    minimum: 31
    maximum: 1000

  espros,pulse-length-us:
    description: The length of the LED pulse (TPULSE). Recommended is 5.
    minimum: 1
    maximum: 8

  espros,timestamp-range-us:
    description:
      The range of the timestamps, in the middle of which the LED pulses
      (TSTMP). If absent, the step nearest to the scan period.
    enum: [30, 60, 90, 120, 150, 180, 210, 240]

  espros,settling-periods:
    description:
      For how many scan periods an element settles (TSET plus 1). If absent,
      the fewest that make 60 us.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [1, 2]

  espros,sensitivity-normal-nanoamp:
    description: The current that counts as light (SENSN). Recommended is 60.
    enum: [24, 36, 48, 60, 72, 84, 96, 108]

  espros,sensitivity-high-nanoamp:
    description: The current that counts as reserve (SENSH). Recommended is 96.
    enum: [60, 72, 84, 96, 108, 120, 132, 144]

  espros,bus-current-microamp:
    description:
      The current with which all chips modulate the bus (C2X). Recommended is
      8000.
    enum: [8000, 16000]

  espros,bus-threshold-microvolt:
    description:
      The signal level that all chips expect on the bus (CDET). Recommended is
      200000.
    enum: [50000, 100000, 200000]

  espros,led-active-high:
    description: The elements' LED drivers are active high (POL).
    type: boolean

  espros,interface-regulator-off:
    description:
      The interface chip runs from the host's 3.3 V, and its own regulator has
      to be off (SOFF).
    type: boolean

  espros,write-protect:
    description:
      Once they are set up, the elements' fused registers are read-only until
      the next reset (VMODE).
    type: boolean

required:
  - compatible
  - reg

dependencies:
  espros,prog-pulse-us: [vprog-supply]
  vprog-supply: ['espros,prog-pulse-us']

allOf:
  - $ref: /schemas/spi/spi-peripheral-props.yaml#
  - if:
      properties:
        compatible:
          const: espros,epc100
    then:
      required:
        - espros,num-beams
    else:
      properties:
        vprog-supply: false
        zone-gpios: false
      patternProperties:
        '^espros,': false
  - if:
      required:
        - espros,emitter
    then:
      properties:
        vprog-supply: false
        espros,bus-current-microamp: false
        espros,bus-threshold-microvolt: false
        espros,led-active-high: false
        espros,interface-regulator-off: false
        espros,write-protect: false

unevaluatedProperties: false

examples:
  - |
    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        light-curtain@1 {
            compatible = "espros,epc100";
            reg = <1>;
            spi-cpha;
            spi-cpol;
            spi-max-frequency = <10000000>;
            vdd-supply = <&curtain_5v>;
            espros,num-beams = <64>;
            espros,bit-rate = <2000000>;
            espros,sensitivity-normal-nanoamp = <48>;
            espros,sensitivity-high-nanoamp = <72>;
        };
    };
  - |
    #include <dt-bindings/gpio/gpio.h>

    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        emitters: light-curtain@0 {
            compatible = "espros,epc100-emitter";
            reg = <0>;
            spi-cpha;
            spi-cpol;
        };

        light-curtain@1 {
            compatible = "espros,epc100";
            reg = <1>;
            spi-cpha;
            spi-cpol;
            espros,num-beams = <48>;
            espros,beam-pitch-um = <10000>;
            espros,emitter = <&emitters>;
            zone-gpios = <&gpio 17 GPIO_ACTIVE_LOW>, <&gpio 27 GPIO_ACTIVE_LOW>;
        };
    };
