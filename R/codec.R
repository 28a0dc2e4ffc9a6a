# Values as they cross to and from the engine. pydimred/bridge/codec.py is the other half.

node <- function(type, ...) {
  `class<-`(list(type = type, ...), "pydimred_node")
}

# A vector of length one goes as a scalar. Wrap it in array() or list() where it must not.
encode <- function(value) {
  # Most arguments are one plain number or word, and are spared the search for their shape.
  is_plain <- is.atomic(value) && length(value) == 1 && is.null(attributes(value))
  if (is_plain && !is.na(value)) {
    return(value)
  }
  unclass(switch(shape_of(value),
    ready = value,
    scalar = encode_scalar(value),
    numbers = node("array", data = as_bytes(value), shape = as.list(dim(value) %||% length(value))),
    callback = node("function", call = callback(value)),
    list = node("list", items = lapply(unname(value), encode), names = text_list(names(value))),
    stop_input("An argument of class '", class(value)[1], "' cannot be used here.")
  ))
}

shape_of <- function(value) {
  if (inherits(value, c("NULL", "pydimred_node"))) {
    "ready"
  } else if (is.atomic(value) && length(value) == 1 && is.null(dim(value))) {
    "scalar"
  } else if (is.numeric(value) || is.logical(value)) {
    "numbers"
  } else if (is.function(value)) {
    "callback"
  } else if (is.vector(value) || is.list(value)) {
    "list"
  } else {
    "unknown"
  }
}

encode_scalar <- function(value) {
  # reticulate would read a logical NA as TRUE.
  if (is.na(value)) NaN else as.vector(value)
}

text_list <- function(text) {
  if (!is.null(text)) as.list(enc2utf8(paste(text)))
}

# The engine's buffer is the only whole copy that is made of a large matrix.
as_bytes <- function(numbers, block = 2^18) {
  piece <- function(values) {
    values <- as.double(values)
    # R's NA is a signalling NaN, and NumPy warns of any arithmetic on one.
    if (anyNA(values)) values[is.na(values)] <- NaN
    writeBin(values, raw())
  }
  if (length(numbers) <= block) {
    return(piece(unclass(numbers)))
  }
  ensure_engine()
  bytes <- reticulate::r_to_py(raw(), convert = FALSE)
  for (first in seq(1, length(numbers), by = block)) {
    bytes$extend(piece(.subset(numbers, first:min(first + block - 1, length(numbers)))))
    # Left to itself, R would let the spent pieces add up to another copy.
    if ((first + block - 1) %% 2^21 == 0) gc(full = FALSE)
  }
  bytes
}

# An R condition cannot pass through Python, so it waits here until the engine has stopped.
callback <- function(f) {
  hold <- function(condition) {
    engine$held_condition <- condition
    node("failure")
  }
  hold_warning <- function(condition) {
    engine$held_warnings <- unique(c(engine$held_warnings, list(condition)))
    invokeRestart("muffleWarning")
  }
  ensure_engine()
  reticulate::py_func(function(arguments) {
    tryCatch(
      encode(withCallingHandlers(call_by_name(f, decode(arguments)), warning = hold_warning)),
      error = function(condition) encode(hold(condition)),
      interrupt = function(condition) encode(hold(condition))
    )
  })
}

# With do.call(), an error's message or call would print the numbers.
call_by_name <- function(f, arguments) {
  names(arguments) <- numbered("x", length(arguments))
  eval(as.call(lapply(c("f", names(arguments)), as.name)), arguments)
}

# A vector, matrix or data frame as a table, with `name` for the columns that have none. A `Surv` or
# a `dist` goes as a response of its kind, so that every method takes it as that or refuses it.
as_table <- function(value, name) {
  if (inherits(value, "dist")) {
    values <- node("array", data = as_bytes(value), shape = list(length(value)))
    return(node("response", values = encode(values), kind = "distances", name = name))
  }
  if (inherits(value, "Surv")) {
    values <- encode(as_table(unclass(value), name))
    return(node("response", values = values, kind = "censored", name = name))
  }
  if (is.data.frame(value)) {
    columns <- lapply(unname(value), as_column)
    return(node("table", columns = encode(columns), names = text_list(names(value))))
  }
  names <- text_list(column_names(value, name))
  if (is.numeric(value)) {
    return(node("table", columns = encode_matrix(value), names = names))
  }
  columns <- if (is.matrix(value)) asplit(value, 2) else list(value)
  node("table", columns = encode(lapply(unname(columns), as_column)), names = names)
}

encode_matrix <- function(value) {
  encode(node("array", data = as_bytes(value), shape = list(NROW(value), NCOL(value))))
}

as_column <- function(column) {
  if (is.numeric(column)) {
    return(array(as.double(column)))
  }
  labels <- if (is.factor(column)) column else factor(as.vector(column))
  levels <- if (is.logical(column)) as.logical(levels(labels)) else paste(levels(labels))
  codes <- encode(array(as.integer(labels)))
  node("labels", codes = codes, levels = as.list(levels), declared = is.factor(column))
}

# A model matrix with its recipe. The engine checks it if told which `argument` it came from.
as_design <- function(x, recipe, argument = NULL) {
  node("design",
    values = encode_matrix(x),
    columns = text_list(recipe$columns),
    levels = lapply(unname(recipe$levels[recipe$columns]), text_list),
    terms = text_list(recipe$term_names),
    column_of_term = as.list(recipe$column_of_term),
    argument = argument
  )
}

decode <- function(value) {
  if (!is.list(value)) {
    return(value)
  }
  result <- switch(value$type,
    raw = value$data,
    text = as.character(value$items),
    array = decode_array(value),
    list = lapply(value$items, decode),
    table = decode_table(value)
  )
  if (length(value[["names"]])) attr(result, "names") <- unlist(value[["names"]])
  result
}

# The engine's tables need none of the checks of list2DF() and row.names(), which are slow.
decode_table <- function(value) {
  rows <- as.character(value[["rows"]])
  `attributes<-`(lapply(value$items, decode), list(
    names = as.character(value$names), class = "data.frame",
    row.names = if (length(rows)) make.unique(rows) else .set_row_names(value$n_rows)
  ))
}

decode_array <- function(value) {
  shape <- unlist(value$shape)
  numbers <- readBin(value$data, "double", prod(shape))
  if (anyNA(numbers)) numbers[is.na(numbers)] <- NA
  storage.mode(numbers) <- value$mode
  if (length(shape) > 1) dim(numbers) <- shape
  numbers
}

# The engine's names for results and table columns, as R users know them.
in_r_names <- function(value) {
  if (is.list(value) && !is.null(names(value))) {
    names <- names(value)
    names[names == "n_components"] <- "d"
    is_alpha <- names == "alpha" | startsWith(names, "alpha_")
    names[is_alpha] <- paste0("lambda", substring(names[is_alpha], 6))
    names(value) <- names
    nested <- if (!is.data.frame(value)) vapply(value, is.list, NA)
    if (any(nested)) value[nested] <- lapply(value[nested], in_r_names)
  }
  value
}
