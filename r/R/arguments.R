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

option_name <- function(name) gsub(".", "_", name, fixed = TRUE)

# The dots as options of a request. Their names are checked first, since a value such as `weights = w` may not evaluate.
request_options <- function(.caller, .request, ..., .also = NULL) {
  if (...length() == 0) {
    return(list())
  }
  names <- dot_names(...)
  is_known <- option_name(names) %in% c(option_names(.request), .also)
  if (!all(is_known)) {
    refuse_arguments(.caller, names[!is_known])
  }
  options <- stats::setNames(list(...), option_name(names))
  for (name in names[vapply(options, is.function, TRUE)]) fail(name, " cannot be a function.")
  options
}

# The worker does not follow R's working directory.
absolute_path <- function(path) {
  path <- path.expand(path)
  if (grepl("^([A-Za-z]:)?[/\\\\]", path)) path else file.path(getwd(), path)
}
