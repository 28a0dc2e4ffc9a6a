# What `code` draws, read from the device's display list: for each graphics routine, such as
# "plotXY" or "segments", the arguments of each call to it.
drawn <- function(code) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  force(code)
  calls <- lapply(grDevices::recordPlot()[[1]], function(entry) as.list(entry[[2]]))
  routines <- vapply(calls, function(call) sub("^C_", "", toString(as.list(call[[1]])$name)), "")
  split(lapply(calls, `[`, -1), routines)
}

# The coordinates of each set of points (type "p") or each line ("l", or "o" with points).
drawn_xy <- function(picture, type) {
  calls <- Filter(function(call) call[[2]] == type, picture$plotXY)
  lapply(calls, function(call) cbind(call[[1]]$x, call[[1]]$y))
}

drawn_titles <- function(picture) {
  unname(unlist(lapply(picture$title, `[`, 1:4)))
}

drawn_text <- function(picture) {
  unname(unlist(lapply(picture$text, `[[`, 2)))
}

axis_labels <- function(picture, side) {
  unname(Filter(function(call) call[[1]] == side, picture$axis)[[1]][[3]])
}
