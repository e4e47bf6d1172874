fail <- function(...) stop(errorCondition(paste0(...), class = "sparselme_error"))

warn <- function(...) warning(warningCondition(paste0(...), class = "sparselme_warning"))

# A line of the file that was written for the program is one more than the row of the data frame.
in_r_terms <- function(lines, labels) {
  for (path in names(labels)) lines <- gsub(path, labels[[path]], lines, fixed = TRUE)
  places <- gregexpr("\\blines? [0-9]+(, [0-9]+)*", lines)
  regmatches(lines, places) <- lapply(regmatches(lines, places), function(found) {
    numbers <- regmatches(found, gregexpr("[0-9]+", found))
    sprintf("%s %s", sub("line(s?) .*", "row\\1", found), vapply(numbers, function(own) toString(as.integer(own) - 1L), ""))
  })
  with_arguments(lines)
}

switches <- c("force", "sync", "full", "replace", "listed", "individuals-only", "dry-run", "all")

choices <- list(
  like = c("lme4", "paper"), errors = c("skew-t", "normal", "t", "skew-normal"), centre = c("mean", "location"),
  scale = c("individual", "common"), method = c("vb", "refined", "loo", "kfold"), sampler = c("auto", "score", "exact"),
  repeats = c("auto", "keep", "drop"), rounding = c("auto", "interval", "none"),
  `wait-for` = c("all", "main"), interval = c("prediction", "confidence", "none"), dates = c("dmy", "mdy"), decimal = c("point", "comma")
)

# --like lme4 becomes like = "lme4". What stands in quotes is the user's own.
with_arguments <- function(text) {
  text <- sub("Run it again with --resume and a larger", "Fit it again with a larger", text, fixed = TRUE)
  text <- sub("run it again with --resume and", "fit it again with", text, fixed = TRUE)
  text <- gsub("Use --na ([^ \"]+) to", "Use na = \"\\1\" to", text)
  places <- gregexpr("\"[^\"\n]*\"(*SKIP)(*FAIL)|(?<![^ (\n])--[a-z]+(-[a-z]+)*( [a-z0-9]+(-[a-z]+)?\\b)?", text, perl = TRUE)
  regmatches(text, places) <- lapply(regmatches(text, places), function(found) vapply(found, as_argument, ""))
  text
}

# A flag, with the word after it, which may be its value.
as_argument <- function(text) {
  words <- strsplit(substring(text, 3), " ")[[1]]
  name <- switch(words[1], population = "re.form = NA", terms = "re.form", gsub("-", "_", words[1]))
  if (words[2] %in% choices[[words[1]]]) {
    return(sprintf("%s = \"%s\"", name, words[2]))
  }
  paste(c(name, if (words[1] %in% switches && !identical(words[2], "must")) "= TRUE", words[-1]), collapse = " ")
}
