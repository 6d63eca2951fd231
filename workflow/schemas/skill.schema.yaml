$schema: https://json-schema.org/draft/2020-12/schema
description: The settings of the target `skill`.
type: object
properties:
  skill:
    type: object
    additionalProperties: false
    required: [draws, seed, max_points, cases]
    properties:
      draws: {type: integer, minimum: 2}
      compared: {type: integer, minimum: 2}
      seed: {type: integer, minimum: 0}
      max_points: {type: integer, minimum: 50}
      cases:
        type: array
        minItems: 1
        uniqueItems: true
        items: {type: string, pattern: "^[a-z0-9-]+$"}
      corrections:
        description: Those that the target `ablation` leaves out in turn.
        type: array
        uniqueItems: true
        items: {type: string, pattern: "^[a-z0-9-]+$"}
