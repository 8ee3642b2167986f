# Samples a JAGS model, and writes the draws as doubles: iteration fastest, then quantity, then chain.
# Arguments: model file, data as JSON, monitors (comma-separated), iterations, output file.
suppressMessages({library(rjags); library(jsonlite)})
args <- commandArgs(TRUE)
monitors <- strsplit(args[3], ",")[[1]]
inits <- lapply(1:2, function(seed) list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = seed))
seconds <- system.time({
  model <- jags.model(args[1], fromJSON(args[2]), inits, n.chains = 2, n.adapt = 1000, quiet = TRUE)
  update(model, 9000, progress.bar = "none")
  chains <- coda.samples(model, monitors, as.integer(args[4]), progress.bar = "none")
})[["elapsed"]]
writeBin(unlist(lapply(chains, as.vector)), args[5])
cat(toJSON(list(seconds = seconds, names = varnames(chains), version = as.character(jags.version())),
           auto_unbox = TRUE))
