# Fits one case with TMB several times, and prints its objective and seconds as JSON.
# Arguments: the compiled model without its extension, data as JSON, the number of runs.
suppressMessages({library(TMB); library(jsonlite)})
args <- commandArgs(TRUE)
model <- basename(args[1])
dyn.load(dynlib(args[1]))
data <- fromJSON(args[2])
start <- if (model == "ricker") {
  list(th = c(0, 1, 1, -1, -1, -1, -1), u = cbind(0, 1 + data$lw, -1))
} else {
  th <- c(10, 14, 13, 10, 8, -0.7, -0.5, -1.5, 4, 1, -1, 0.3)
  list(th = th, u = matrix(c(th[1:5], 0), length(data$C), 6, byrow = TRUE))
}

now <- function() as.numeric(Sys.time())
seconds <- ends <- c()
for (run in seq_len(as.integer(args[3]))) {
  # A new tape forgets the last run's mode. Like a compilation, it is not counted as fitting.
  obj <- MakeADFun(data, start, random = "u", DLL = model, silent = TRUE)
  began <- now()
  opt <- nlminb(obj$par, obj$fn, obj$gr, control = list(iter.max = 500, eval.max = 800))
  report <- sdreport(obj)
  ends[run] <- now()
  seconds[run] <- ends[run] - began
}
cat(toJSON(list(objective = opt$objective, seconds = I(seconds), first_end = ends[1],
                version = as.character(packageVersion("TMB"))), digits = NA, auto_unbox = TRUE))
