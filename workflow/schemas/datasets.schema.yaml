$schema: https://json-schema.org/draft/2020-12/schema
description: The sheet that lists your own data sets, and the downloads of the real cases.
type: object
required: [datasets]
properties:
  datasets:
    type: object
    additionalProperties: false
    required: [sheet, folder, downloads, cold_periods]
    properties:
      sheet: {type: [string, "null"]}
      folder: {type: [string, "null"]}
      downloads:
        type: object
        propertyNames: {pattern: '^\w[\w.-]*(/\w[\w.-]*)*$'}
        additionalProperties:
          type: object
          additionalProperties: false
          required: [url, sha256]
          properties:
            url: {type: string, pattern: "^https?://"}
            sha256: {type: string, pattern: "^[0-9a-f]{64}$"}
            subset_sha256: {type: string, pattern: "^[0-9a-f]{64}$"}
      cold_periods:
        type: object
        additionalProperties: false
        required: [margin, shortest]
        properties:
          margin: {type: number, minimum: 0}
          shortest: {type: number, minimum: 100}
