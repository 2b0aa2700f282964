# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/iio/pressure/inficon,cds500d.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: INFICON Spot CDS500D and CDS530D vacuum gauges

maintainers:
  - industrial-sensors <maintainers@industrial-sensors.invalid>

description:
  Capacitance diaphragm gauges with an SPI interface. The CDS500D has one range.
  The CDS530D has two, and also combines them into one reading. Both measure
  continuously, report their temperature, and store their ranges as text labels.

properties:
  compatible:
    enum:
      - inficon,cds500d
      - inficon,cds530d

  reg:
    maxItems: 1

  label: true

  spi-cpha: true

  spi-max-frequency:
    maximum: 17000000

  vdd-supply:
    description: The 5 V supply on pin 1.

  rdy-gpios:
    maxItems: 1
    description:
      RDY/ on pin 7, which is active low. It is asserted at the end of a
      measurement and stays so until the next chip select. The GPIO must be able
      to interrupt.

  inficon,full-scale-1:
    $ref: /schemas/types.yaml#/definitions/string
    pattern: '^[0-9]*\.?[0-9]+ ?(m?Torr|m?bar|[hk]?Pa|psi)$'
    description:
      The range of sensor 1 and of the combined reading, in place of the label
      FS1. It is text as on the nameplate, since ranges in torr are no whole
      number of pascals. From 0.01 Pa to 1000 bar, with up to six decimals.

  inficon,full-scale-2:
    $ref: /schemas/types.yaml#/definitions/string
    pattern: '^[0-9]*\.?[0-9]+ ?(m?Torr|m?bar|[hk]?Pa|psi)$'
    description: Likewise the range of sensor 2, in place of the label FS2.

  inficon,temperature-constant-millicelsius:
    description: The calibration constant k, at which the temperature result is 1.0.
    minimum: 1000
    maximum: 200000
    default: 25000

required:
  - compatible
  - reg
  - spi-cpha

allOf:
  - $ref: /schemas/spi/spi-peripheral-props.yaml#
  - if:
      properties:
        compatible:
          contains:
            const: inficon,cds500d
    then:
      properties:
        inficon,full-scale-2: false

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        pressure@0 {
            compatible = "inficon,cds530d";
            reg = <0>;
            spi-max-frequency = <10000000>;
            spi-cpha;
            vdd-supply = <&reg_5v>;
            rdy-gpios = <&gpio 25 GPIO_ACTIVE_LOW>;
        };

        pressure@1 {
            compatible = "inficon,cds500d";
            reg = <1>;
            spi-max-frequency = <10000000>;
            spi-cpha;
            inficon,full-scale-1 = "100 mTorr";
        };
    };
