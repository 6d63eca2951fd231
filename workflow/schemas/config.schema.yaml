$schema: https://json-schema.org/draft/2020-12/schema
description: The settings of Figures 1-9. The other top-level keys have schemas of their own.
type: object

$defs:
  positive: {type: number, exclusiveMinimum: 0}
  length: {type: number, minimum: 0}
  count: {type: integer, minimum: 1}
  numbers: {type: array, minItems: 1, items: {type: number}}
  model: {type: string, pattern: '^(DoubleWell1D|DoubleWell2D|FiveBox|SaddleNode|.+:\w+)$'}
  threshold: {type: [number, object], minProperties: 1, additionalProperties: {type: number}}

properties:
  seed: {type: integer, minimum: 0}
  n_seeds: {$ref: "#/$defs/count"}
  expected_claims: {enum: [full, quick]}

  branches:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      required: [model, start, stop]
      properties:
        model: {$ref: "#/$defs/model"}
        start: {type: number}
        stop: {type: number}

  spectra:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      required: [model, controls, n_modes]
      properties:
        model: {$ref: "#/$defs/model"}
        sigma: {$ref: "#/$defs/positive"}
        controls:
          type: [array, object]
          minItems: 1
          uniqueItems: true
          items: {type: number}
          additionalProperties: false
          required: [start, stop, num]
          properties:
            start: {type: number}
            stop: {type: number}
            num: {type: integer, minimum: 2}
        n_modes: {type: integer, minimum: 4}
        n_points:
          type: [integer, array]
          minimum: 8
          minItems: 1
          maxItems: 3
          items: {type: integer, minimum: 8}
        keep_functions: {type: boolean}

  samples:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      required: [model, controls, points, members, dt, burn_in, duration, sample_interval]
      properties:
        model: {$ref: "#/$defs/model"}
        sigma: {$ref: "#/$defs/positive"}
        controls: {$ref: "#/$defs/numbers", uniqueItems: true}
        points: {type: integer, minimum: 100}
        members: {$ref: "#/$defs/count"}
        start_box: {type: array, minItems: 2, maxItems: 2, items: {$ref: "#/$defs/numbers"}}
        threshold: {$ref: "#/$defs/threshold"}
        dt: {$ref: "#/$defs/positive"}
        burn_in: {$ref: "#/$defs/length"}
        duration: {$ref: "#/$defs/positive"}
        sample_interval: {$ref: "#/$defs/positive"}
        run_on: {$ref: "#/$defs/length"}

  maps:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      required: [sample, control, epsilon]
      properties:
        sample: {type: string}
        control: {type: number}
        epsilon: {type: [number, "null"], exclusiveMinimum: 0}

  fit_variables:
    type: object
    additionalProperties:
      type: array
      minItems: 2
      maxItems: 2
      uniqueItems: true
      items: {type: string}

  agreement:
    type: object
    propertyNames: {enum: [both_wells, shallow_well, shallow_near]}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        spectrum: {type: string}
        modes: {type: array, minItems: 1, maxItems: 4, items: {$ref: "#/$defs/count"}}

  reference:
    type: object
    additionalProperties: {type: number}

  ramps:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      required: [model, start, stop, duration, members, threshold, dt, sample_interval]
      properties:
        model: {$ref: "#/$defs/model"}
        sigma: {$ref: "#/$defs/positive"}
        start: {type: number}
        stop: {type: number}
        duration: {$ref: "#/$defs/positive"}
        members: {type: integer, minimum: 50}
        threshold: {$ref: "#/$defs/threshold"}
        dt: {$ref: "#/$defs/positive"}
        burn_in: {$ref: "#/$defs/length"}
        sample_interval: {$ref: "#/$defs/positive"}

  tipping:
    type: object
    additionalProperties: false
    properties:
      tipped_share: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
      window: {$ref: "#/$defs/positive"}
      observables:
        type: object
        additionalProperties:
          type: array
          minItems: 1
          uniqueItems: true
          items: {type: string}
      fits_from:
        type: object
        additionalProperties: {type: string}
      segments:
        type: object
        propertyNames: {enum: [early, late]}
        additionalProperties:
          type: array
          minItems: 2
          maxItems: 2
          items: {type: number, minimum: 0, maximum: 1}
