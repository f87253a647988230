# Prints the numbers in breaks.json. Run it in this folder: Rscript breaks.R
suppressMessages(library(strucchange))
prices <- log(read.csv("data/eustockmarkets.csv")[seq(1, 1860, 5), c("DAX", "SMI", "FTSE")])
fit <- breakpoints(DAX ~ SMI + FTSE, data = prices, h = 0.15, breaks = 4)
dates <- sapply(1:4, function(m) sprintf("[%s]", toString(breakpoints(fit, m)$breakpoints)))
bic <- toString(sprintf("%.6f", summary(fit)$RSS["BIC", ]))
cat(sprintf('{"dates": [%s], "bic": [%s]}\n', toString(dates), bic))
