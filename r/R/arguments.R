# A method must take its generic's dots, and would otherwise ignore whatever is in them.
refuse_dots <- function(.caller, ...) {
  if (...length() > 0) {
    refuse_arguments(.caller, dot_names(...))
  }
}

refuse_arguments <- function(caller, names) {
  if (!all(nzchar(names))) {
    fail(caller, " has no use for an argument without a name.")
  }
  fail(caller, " has no argument ", toString(names), ".")
}

dot_names <- function(...) {
  names <- names(substitute(list(...)))[-1]
  if (is.null(names)) character(...length()) else names
}

# The dots as options of a command. Their names are checked first, since a value such as `weights = w` may not evaluate.
command_options <- function(.caller, .command, ...) {
  if (...length() == 0) {
    return(list())
  }
  names <- dot_names(...)
  takes_value <- flags_of(.command)[flag_name(names)]

  # A fit in R is always local, and only sparselme() borrows a cluster.
  takes_value[names %in% c("cluster", "name") | (names == "tls" & !identical(.command, "fit"))] <- NA
  if (anyNA(takes_value)) {
    refuse_arguments(.caller, names[is.na(takes_value)])
  }
  options <- list(...)
  for (at in which(!vapply(options, is.null, TRUE))) {
    if (!takes_value[at]) {
      check_truth(options[[at]], names[at])
    } else if (is.logical(options[[at]]) || is.function(options[[at]])) {
      fail(names[at], " needs a number or a text.")
    }
  }
  options
}

check_truth <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) {
    fail(name, " must be TRUE or FALSE.")
  }
}

known_flags <- new.env()

# Whether each flag of a command takes a value, from the program's own help.
flags_of <- function(command) {
  key <- paste(c(sparselme_path(), command), collapse = " ")
  if (is.null(known_flags[[key]])) {
    help <- strsplit(run_program(c(command, "--help")), "\n")[[1]]
    lines <- grep("^  --[a-z]", help, value = TRUE)
    known_flags[[key]] <- stats::setNames(grepl("^  --[a-z-]+ <", lines), sub("^  (--[a-z-]+).*", "\\1", lines))
  }
  known_flags[[key]]
}

# The worker does not follow R's working directory.
absolute_path <- function(path) {
  path <- path.expand(path)
  if (grepl("^([A-Za-z]:)?[/\\\\]", path)) path else file.path(getwd(), path)
}

flag_name <- function(name) paste0("--", gsub("[_.]", "-", name))

# max_iterations = 500 becomes --max-iterations=500, and force = TRUE becomes --force. A vector repeats its flag.
as_flags <- function(options) {
  unlist(use.names = FALSE, Map(function(name, value) {
    if (is.logical(value)) {
      check_truth(value, name)
      flag_name(name)[value]
    } else if (length(value) > 0) {
      paste0(flag_name(name), "=", if (!is.null(names(value))) paste0(names(value), "="), as_cells(unlist(value)))
    }
  }, names(options), options))
}

# As in lm(), except that a logical vector is never recycled.
subset_rows <- function(data, subset) {
  if (is.null(subset)) {
    return(data)
  }
  if (is.logical(subset) && length(subset) != nrow(data)) {
    fail("subset has ", length(subset), " values for ", nrow(data), " rows.")
  }
  rows <- if (is.logical(subset)) which(subset) else stats::setNames(seq_len(nrow(data)), row.names(data))[subset]
  if (anyNA(rows) || length(rows) == 0) {
    fail("subset must pick some of the data's rows, and no others.")
  }
  data[rows, , drop = FALSE]
}

# Under na.exclude the rows stay, since the program leaves them out, and they get NA.
after_na_action <- function(data, formula, action) {
  if (is.null(action)) {
    return(data)
  }
  frame <- as.data.frame(data)[intersect(required_names(formula), names(data))]
  kept <- tryCatch(match.fun(action)(frame), error = function(error) fail("na.action: ", conditionMessage(error)))
  if (inherits(attr(kept, "na.action"), "exclude")) {
    return(data)
  }
  if (anyNA(kept)) {
    fail("na.action has left missing values, which cannot be fitted. Use na.omit or na.exclude.")
  }
  data <- data[match(row.names(kept), row.names(frame)), , drop = FALSE]
  replace(data, names(kept), kept)
}
