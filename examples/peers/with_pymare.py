from pymare.effectsize import compute_measure


def smd(m1, sd1, n1, m2, sd2, n2):
    return compute_measure("SMD", m1=m1, sd1=sd1, n1=n1, m2=m2, sd2=sd2, n2=n2)
