# Fits that earlier releases saved have no design. Their durations are in seconds, and R computed only some columns of the
# fixed terms, all at once, as their `coding` says.

current <- function(object) {
  if (!inherits(object, "sparselme")) {
    fail("That is not a fit from sparselme().")
  }
  if (is.null(object$design)) with_design(object) else object
}

with_design <- function(object) {
  coding <- object$coding
  object$data <- plain_frame(object$data)
  sigma <- if (!is.null(object$options[["sigma"]])) sigma_terms(object$options[["sigma"]])
  design <- list(objects = coding$objects, has_seconds = TRUE, sigma = if (!is.null(sigma)) call("~", sigma), na = object$options[["na"]])
  design$used <- intersect(c(all.vars(object$formula), all.vars(sigma)), names(object$data))
  note_roles <- function(part, role) {
    for (name in intersect(all.vars(part), design$used)) {
      design$roles[[name]] <<- union(design$roles[[name]], if (role == "term" && !is.name(part)) "number" else role)
    }
    part
  }
  map_left(object$formula, note_roles)
  map_terms(sum_of(c(object$formula[[3]], sigma)), note_roles)
  if (!is.null(coding)) {
    inputs <- intersect(all.vars(coding$terms), names(object$data))
    design$objects$.coding <- coding[c("terms", "levels", "contrasts", "columns", "inputs")]
    call <- as.call(c(quote(earlier_columns), quote(.coding), lapply(stats::setNames(inputs, inputs), as.name)))
    design$computed <- list(list(label = "A fixed term", type = "number", role = "term", call = call, columns = coding$columns))
    variables <- as.list(attr(coding$terms, "variables"))[-1]
    design$calls <- stats::setNames(as.list(attr(coding$terms, "predvars"))[-1], vapply(variables, label_of, ""))
    design$contrasts <- coding$contrasts
    design$term_of <- coding$term_of
    object$text <- sub(deparse1(coding$formula), deparse1(object$formula), object$text, fixed = TRUE)
  }
  object$design <- design
  object$computed <- frame_of(as.list(object$rows)[coding$columns], nrow(object$data))
  object$rows <- object$rows[fitted_columns]
  object$arguments <- list(contrasts = coding$given)
  object$coding <- NULL
  object
}

# The columns of R's model matrix that such a fit was given, with NA for a row that lacks a value.
earlier_columns <- function(.coding, ...) {
  data <- frame_of(list(...), NROW(..1))
  complete <- which(stats::complete.cases(data))
  frame <- stats::model.frame(.coding$terms, data[complete, , drop = FALSE], na.action = stats::na.pass)
  for (name in names(.coding$levels)) frame[[name]] <- factor(as.character(frame[[name]]), .coding$levels[[name]])
  matrix <- stats::model.matrix(.coding$terms, frame, contrasts.arg = .coding$contrasts)
  matrix[match(seq_len(nrow(data)), complete), .coding$columns, drop = FALSE]
}
