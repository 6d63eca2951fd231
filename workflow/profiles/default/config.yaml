cores: all
# The heavy jobs are few; solving for the best order costs more than it saves.
scheduler: greedy
rerun-incomplete: true
# For each rule that states none of its own.
default-resources:
  mem_mb: 1000
  runtime: 10
