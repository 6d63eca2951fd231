# Each entry is a target: model-may, model-cessi, ... Add your own in a config file of your own.
models:
  may: {source: "critmode.studies.textbook.models:may", stop: 3.0}
  cessi: {source: "critmode.studies.textbook.models:cessi", stop: 1.6}
  two-stage-prey: {source: "critmode.studies.textbook.models:two_stage_prey", stop: 0.6}
  rosenzweig-macarthur: {source: "critmode.studies.textbook.models:rosenzweig_macarthur", stop: 4.0}
  epidemic: {source: "critmode.studies.textbook.models:epidemic", stop: 0.5}
  network: {source: "critmode.studies.textbook.models:network", stop: 2.0}
  vegetation: {source: "critmode.studies.textbook.models:vegetation", stop: 3.0}
