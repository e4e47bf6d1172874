# Argument: where to write VerbAgg. Prints the seconds of glmer's fit alone.
write.csv(lme4::VerbAgg, commandArgs(trailingOnly = TRUE), row.names = FALSE)
formula <- r2 ~ Anger + Gender + btype + situ + (1 | id) + (1 | item)
cat(system.time(suppressWarnings(lme4::glmer(formula, lme4::VerbAgg, binomial)))[["elapsed"]], fill = TRUE)
