$schema: https://json-schema.org/draft/2020-12/schema
description: The models that each get a report, as the target `model-NAME`. docs/models.md explains the keys.
type: object

$defs:
  positive: {type: number, exclusiveMinimum: 0}

properties:
  models:
    type: object
    propertyNames: {type: string, pattern: '^[\w-]+$'}
    additionalProperties:
      type: object
      additionalProperties: false
      required: [source, stop]
      properties:
        source: {type: string, pattern: '^(DoubleWell1D|DoubleWell2D|FiveBox|SaddleNode|.+:\w+)$'}
        stop: {type: number}
        levels: {type: array, minItems: 2, uniqueItems: true, items: {type: number}}
        dt: {$ref: "#/$defs/positive"}
        sample_interval: {$ref: "#/$defs/positive"}
        duration: {$ref: "#/$defs/positive"}
        members: {type: integer, minimum: 8, multipleOf: 2}
        points: {type: integer, minimum: 100}
        epsilon: {$ref: "#/$defs/positive"}
        threshold: {type: [number, object], minProperties: 1, additionalProperties: {type: number}}
        ramp_duration: {$ref: "#/$defs/positive"}
        sensors: {type: integer, minimum: 1}
        ramp_members: {type: integer, minimum: 16}
