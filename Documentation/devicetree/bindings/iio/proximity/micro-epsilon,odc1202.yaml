# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/iio/proximity/micro-epsilon,odc1202.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Micro-Epsilon ODC1202 laser line sensor

maintainers:
  - industrial-sensors <maintainers@industrial-sensors.invalid>

description:
  The sensor measures the position or width of an object's shadow on a line of
  pixels. It is wired to a UART through an RS232 transceiver, and runs at 19200
  baud without handshake. Its models differ in ways that it does not report.

properties:
  compatible:
    const: micro-epsilon,odc1202

  label: true

  vdd-supply: true

  micro-epsilon,max-pixel:
    $ref: /schemas/types.yaml#/definitions/uint32
    description: The number of pixels in the receiver's line (MAXPIXEL).
    minimum: 2
    maximum: 65535
    default: 65535

  micro-epsilon,adc-max:
    $ref: /schemas/types.yaml#/definitions/uint32
    description: The highest intensity that a pixel can have.
    minimum: 1
    maximum: 65535
    default: 65535

  micro-epsilon,slope-factor:
    $ref: /schemas/types.yaml#/definitions/uint32
    description:
      What the sensor's slope parameter is for a slope of 1. It is 512 on the
      100 mm model.
    enum: [512, 1024]
    default: 1024

required:
  - compatible

additionalProperties: false

examples:
  - |
    serial {
        distance-sensor {
            compatible = "micro-epsilon,odc1202";
            vdd-supply = <&sensor_supply>;
            micro-epsilon,slope-factor = <512>;
        };
    };
