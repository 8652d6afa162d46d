# A path's probability is proportional to exp(scale * its score). In natural logs:
#
#     alpha[target] = logsumexp over the arcs into it of alpha[source] + scale * score,  and beta likewise backwards
#     P(arc) = exp(alpha[source] + scale * score + beta[target] - alpha[end])

cdef inline double log_add(double a, double b) noexcept nogil:
    return max(a, b) + log1p(exp(-fabs(a - b))) if a > -INFINITY else b


cdef int entering_shares(
    ArcTable lattice, double lm_scale, double penalty, double scale, vector[double]& shares
) except -1 nogil:
    """For each arc, P(the arc | its target): its part of alpha[target]."""
    cdef vector[double] alpha, totals
    cdef size_t i
    cdef Link* link
    alpha.assign(lattice.nodes, -INFINITY)
    alpha[0] = 0
    shares.resize(lattice.links.size())
    for i in range(shares.size()):
        link = &lattice.links[i]
        shares[i] = alpha[link.source] + scale * link_score(link, lm_scale, penalty)
        if not fabs(shares[i]) < INFINITY:
            raise LatticeFault("score")
        alpha[link.target] = log_add(alpha[link.target], shares[i])
    totals.resize(lattice.nodes)  # 1, unless the scores are so large that alpha was rounded
    for i in range(shares.size()):
        shares[i] = exp(shares[i] - alpha[lattice.links[i].target])
        totals[lattice.links[i].target] += shares[i]
    for i in range(shares.size()):
        shares[i] /= totals[lattice.links[i].target]
    return 0


def arc_posteriors(ArcTable lattice not None, double lm_scale, double penalty, double scale):
    """As [arcs]. Going backwards, P(arc) = P(its target) * P(the arc | its target)."""
    cdef vector[double] shares, nodes
    cdef i32 i
    with nogil:
        entering_shares(lattice, lm_scale, penalty, scale, shares)
        nodes.resize(lattice.nodes)
        nodes[lattice.nodes - 1] = 1
        for i in reversed(range(<i32>shares.size())):
            shares[i] *= nodes[lattice.links[i].target]
            nodes[lattice.links[i].source] += shares[i]
    return new_array(shares.data(), shares.size(), np.float64)
