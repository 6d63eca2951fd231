$schema: https://json-schema.org/draft/2020-12/schema
description: The settings of Figures 10-14 and Table I.
type: object

$defs:
  positive: {type: number, exclusiveMinimum: 0}
  length: {type: number, minimum: 0}
  count: {type: integer, minimum: 1}
  share: {type: number, exclusiveMinimum: 0, maximum: 0.5}
  values: {type: array, minItems: 1, uniqueItems: true, items: {type: number}}
  paths: {type: [string, array], minLength: 1, minItems: 1, items: {type: string}}
  some_values: {type: array, uniqueItems: true, items: {type: number}}
  seed: {type: integer, minimum: 0}
  box: {type: array, minItems: 4, maxItems: 4, items: {type: number}}
  noise:
    type: object
    additionalProperties: false
    properties:
      temperature: {$ref: "#/$defs/length"}
      freshwater: {$ref: "#/$defs/length"}
      length_km: {$ref: "#/$defs/positive"}
  output:
    additionalProperties: false
    required: [meltwater, averages]
    properties:
      meltwater: {type: number}
      averages: {$ref: "#/$defs/paths"}
      overturning: {$ref: "#/$defs/paths"}
      skip_years: {$ref: "#/$defs/length"}

properties:
  ocean:
    type: object
    additionalProperties: false
    properties:
      source: {enum: [committed, simulate, files]}

      simulation:
        type: object
        additionalProperties: false
        properties:
          setup: {enum: [world, two_basins, global]}
          sample_years: {$ref: "#/$defs/count"}
          world:
            type: object
            additionalProperties: false
            properties:
              layers: {type: array, minItems: 3, items: {$ref: "#/$defs/positive"}}
              steps_per_year: {$ref: "#/$defs/count"}
              dt_momentum: {$ref: "#/$defs/positive"}
              viscosity: {$ref: "#/$defs/positive"}
              diffusivity: {$ref: "#/$defs/length"}
              vertical_diffusivity: {$ref: "#/$defs/length"}
              restoring_days: {$ref: "#/$defs/positive"}
              salt_restoring_days: {$ref: "#/$defs/positive"}
              salt_restoring_years: {$ref: "#/$defs/count"}
              meltwater_latitudes: {type: array, minItems: 2, maxItems: 2, items: {type: number}}
          model:
            type: object
            additionalProperties: false
            properties:
              cell_width: {$ref: "#/$defs/positive"}
              cell_height: {type: number, exclusiveMinimum: 0, maximum: 12}
              atlantic_cells: {type: integer, minimum: 2}
              pacific_cells: {type: integer, minimum: 2}
              layers: {type: array, minItems: 3, items: {$ref: "#/$defs/positive"}}
              steps_per_year: {$ref: "#/$defs/count"}
              dt_momentum: {$ref: "#/$defs/positive"}
              viscosity: {$ref: "#/$defs/positive"}
              diffusivity: {$ref: "#/$defs/length"}
              vertical_diffusivity: {$ref: "#/$defs/length"}
              wind_stress: {type: number}
              restoring_days: {$ref: "#/$defs/positive"}
              northern_warmth: {type: number}
              evaporation: {type: number}
              atlantic_export: {type: number}
              meltwater_latitudes: {type: array, minItems: 2, maxItems: 2, items: {type: number}}
          globe:
            type: object
            additionalProperties: false
            properties:
              layers: {enum: [15, 40]}
              steps_per_year: {type: [integer, "null"], minimum: 1}
              dt_momentum: {$ref: "#/$defs/positive"}
              salt_restoring_days: {$ref: "#/$defs/positive"}
              meltwater_box: {$ref: "#/$defs/box"}
          spin_up:
            type: object
            additionalProperties: false
            properties:
              meltwater: {type: number}
              years: {$ref: "#/$defs/count"}
              chunk_years: {$ref: "#/$defs/count"}
          sweep:
            type: object
            additionalProperties: false
            properties:
              up: {$ref: "#/$defs/values"}
              down: {$ref: "#/$defs/values"}
              shake:
                type: object
                additionalProperties: false
                properties:
                  years: {$ref: "#/$defs/count"}
                  seed: {$ref: "#/$defs/seed"}
                  noise: {$ref: "#/$defs/noise"}
              side: {$ref: "#/$defs/some_values"}
              side_down: {$ref: "#/$defs/some_values"}
              weak_up: {$ref: "#/$defs/some_values"}
              weak_down: {$ref: "#/$defs/some_values"}
              side_years: {$ref: "#/$defs/count"}
              years: {$ref: "#/$defs/count"}
              ramp_years: {$ref: "#/$defs/length"}
          edge:
            type: object
            additionalProperties: false
            properties:
              meltwater: {type: number}
              rounds: {type: integer, minimum: 0}
              bisections: {$ref: "#/$defs/count"}
              max_years: {$ref: "#/$defs/count"}
              hold_years: {$ref: "#/$defs/count"}
              on_above: {type: number}
              off_below: {type: number}
              separation: {$ref: "#/$defs/positive"}
          runs:
            type: object
            additionalProperties: false
            properties:
              meltwater: {$ref: "#/$defs/values", minItems: 2, maxItems: 8}
              years: {$ref: "#/$defs/count"}
              chunk_years: {$ref: "#/$defs/count"}
              settle_years: {$ref: "#/$defs/count"}
              collapsed_below: {type: number}
              seed: {$ref: "#/$defs/seed"}
              more_seeds: {type: array, uniqueItems: true, items: {$ref: "#/$defs/seed"}}
              noise: {$ref: "#/$defs/noise"}
          collapse:
            type: [object, "null"]
            additionalProperties: false
            required: [meltwater, years, max_years]
            properties:
              meltwater: {type: number}
              years: {$ref: "#/$defs/count"}
              max_years: {$ref: "#/$defs/count"}
          linear:
            type: object
            additionalProperties: false
            properties:
              modes: {type: integer, minimum: 0}
              relax_years: {$ref: "#/$defs/count"}
              map_years: {$ref: "#/$defs/count"}
              iterations: {type: integer, minimum: 2}
              patterns: {type: integer, minimum: 0}
              size: {$ref: "#/$defs/positive"}
              decay_years: {$ref: "#/$defs/count"}
          probe:
            type: [object, "null"]
            additionalProperties: false
            required: [sizes, members, noise_factors, years]
            properties:
              sizes: {$ref: "#/$defs/values"}
              members: {$ref: "#/$defs/count"}
              noise_factors: {$ref: "#/$defs/values"}
              years: {$ref: "#/$defs/count"}

      geography:
        type: object
        additionalProperties: false
        properties:
          url: {type: string, pattern: "^https?://"}
          sha256: {type: object, additionalProperties: {type: string, pattern: "^[0-9a-f]{64}$"}}

      files:
        type: object
        additionalProperties: false
        properties:
          label: {type: string, minLength: 1}
          runs: {type: array, maxItems: 8, items: {type: object, $ref: "#/$defs/output"}}
          edge_state: {type: [object, "null"], $ref: "#/$defs/output"}
          bifurcation: {type: [string, "null"]}
          sample_years: {type: [number, "null"], exclusiveMinimum: 0}
          regions:
            type: array
            minItems: 1
            items:
              type: object
              additionalProperties: false
              required: [name, boxes]
              properties:
                name: {type: string, minLength: 1}
                atlantic: {type: boolean}
                boxes:
                  type: array
                  minItems: 1
                  items: {$ref: "#/$defs/box"}

      reduction:
        type: object
        additionalProperties: false
        properties:
          surface_above: {$ref: "#/$defs/positive"}
          deep_below: {$ref: "#/$defs/positive"}

      analysis:
        type: object
        additionalProperties: false
        properties:
          diffusion_map:
            type: object
            additionalProperties: false
            properties:
              n_components: {type: integer, minimum: 2}
              epsilon: {type: [number, "null"], exclusiveMinimum: 0}
              trim_outliers: {type: boolean}
          local_kernel:
            type: object
            additionalProperties: false
            properties:
              n_components: {$ref: "#/$defs/count"}
              epsilon: {type: [number, "null"], exclusiveMinimum: 0}
              horizon: {type: [number, "null"], exclusiveMinimum: 0}
              n_neighbours: {type: integer, minimum: 2}
              regularization: {type: [number, "null"], exclusiveMinimum: 0}
              max_nodes: {$ref: "#/$defs/count"}
              trim_outliers: {type: boolean}
          extreme_share: {$ref: "#/$defs/share"}
          edge_share: {type: number, exclusiveMinimum: 0, maximum: 1}
          earlier_run: {type: [integer, "null"], minimum: 1}
          series: {type: array, minItems: 1, uniqueItems: true, items: {type: string}}
          detrending: {type: array, minItems: 1, uniqueItems: true, items: {enum: [auto, linear]}}
