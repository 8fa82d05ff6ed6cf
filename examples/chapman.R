# Chapman's (1951) estimator from two lists, with Seber's (1970) variance:
#
#   raoblack improve hiv --model Mt --estimator examples/chapman.R:chapman
#
# `d` has a 0/1 column for each list and then `count`. The lists are chosen by position.
chapman <- function(d, first = 1L, second = 2L) {
  n1 <- sum(d$count * d[[first]])
  n2 <- sum(d$count * d[[second]])
  m <- sum(d$count * d[[first]] * d[[second]])
  ratio <- (n1 + 1) * (n2 + 1) / (m + 1)
  c(estimate = ratio - 1, variance = ratio * (n1 - m) * (n2 - m) / ((m + 1) * (m + 2)))
}
attr(chapman, "quantity") <- "size"
