# For `snakemake --sdm conda`. main.post-deploy.sh then installs critmode itself.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - cftime=1.6.7
  - charset-normalizer=3.5.3
  - cmocean=4.0.3
  - dask-core=2026.11.0
  - distributed=2026.11.0
  - jinja2=3.1.6
  - matplotlib-base=3.11.2
  - netcdf4=1.7.6
  - numba=0.68.1
  - numpy=2.4.6
  - openpyxl=3.1.5
  - pandas=3.1.2
  - pillow=13.0.0
  - pooch=1.9.0
  - pyarrow=26.0.1
  - rdata=1.1.0
  - scipy=1.17.1
  - threadpoolctl=3.8.0
  - xarray=2026.9.0
  - zarr=3.1.6
