# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/iio/humidity/epluse,e2-gpio.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: E+E Elektronik sensors on an E2 bus made of two GPIOs

maintainers:
  - industrial-sensors <maintainers@industrial-sensors.invalid>

description:
  E2 is the two-wire bus of E+E's humidity, temperature and CO2 probes. It is
  like I2C electrically, but its clock is too slow for most I2C controllers, and
  its first byte holds a command besides the 3-bit address. Both lines need a
  pull-up.

properties:
  compatible:
    const: epluse,e2-gpio

  scl-gpios:
    description: The clock line, active high and open drain. It must be readable.
    maxItems: 1

  sda-gpios:
    description: The data line, active high and open drain.
    maxItems: 1

  clock-frequency:
    description: The highest clock rate that the cable allows.
    minimum: 500
    maximum: 5000
    default: 2000

  vdd-supply:
    description: Feeds all the sensors on the bus.

  "#address-cells":
    const: 1

  "#size-cells":
    const: 0

patternProperties:
  "^sensor@[0-7]$":
    type: object
    additionalProperties: false

    properties:
      compatible:
        description: epluse,e2-sensor is a socket that takes any of the other parts.
        enum:
          - epluse,e2-sensor
          - epluse,ee03
          - epluse,ee07
          - epluse,ee08
          - epluse,ee871
          - epluse,ee892
          - epluse,ee893
          - epluse,ee894

      reg:
        items:
          - minimum: 0
            maximum: 7

      label: true

      "#io-channel-cells":
        const: 1

      epluse,temperature-only:
        type: boolean
        description: The probe is the variant of the EE07 that has no humidity sensor.

    required:
      - compatible
      - reg

    allOf:
      - if:
          properties:
            compatible:
              enum:
                - epluse,ee03
                - epluse,ee07
                - epluse,ee08
        then:
          properties:
            reg:
              items:
                - const: 0

      # Its channels are not known beforehand.
      - if:
          properties:
            compatible:
              const: epluse,e2-sensor
        then:
          properties:
            "#io-channel-cells": false

      - if:
          not:
            properties:
              compatible:
                const: epluse,ee07
        then:
          properties:
            epluse,temperature-only: false

required:
  - compatible
  - scl-gpios
  - sda-gpios
  - "#address-cells"
  - "#size-cells"

additionalProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    e2 {
        compatible = "epluse,e2-gpio";
        scl-gpios = <&gpio 23 (GPIO_ACTIVE_HIGH | GPIO_OPEN_DRAIN)>;
        sda-gpios = <&gpio 24 (GPIO_ACTIVE_HIGH | GPIO_OPEN_DRAIN)>;
        clock-frequency = <2000>;
        vdd-supply = <&probe_supply>;
        #address-cells = <1>;
        #size-cells = <0>;

        sensor@0 {
            compatible = "epluse,ee08";
            reg = <0>;
            label = "inlet";
        };

        sensor@1 {
            compatible = "epluse,ee871";
            reg = <1>;
        };
    };
