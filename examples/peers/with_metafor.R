smd <- function(m1i, sd1i, n1i, m2i, sd2i, n2i, vtype = "LS") {
  metafor::escalc("SMD", m1i = m1i, sd1i = sd1i, n1i = n1i, m2i = m2i, sd2i = sd2i, n2i = n2i,
                  vtype = vtype)
}
