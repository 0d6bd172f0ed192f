"""ANN, ANNEasy and ANNTri as the pseudocode reads, with no thought for speed."""

import math

INF = math.inf


def radius(t, n, sigma, delta, bound):
    if bound == "hoeffding":
        return sigma * math.sqrt(2 * math.log(4 * n**2 * t**2 / delta) / t)
    log_term = math.log(math.log(2 + 1.7 * t) / (delta / n))
    return (1 + math.sqrt(0.7)) * sigma * math.sqrt(2 * 1.7 / t * log_term)


class Elimination:
    def __init__(self, rule, n, sigma, delta=0.1, bound="lil", kappa=1.0, round_cap=100_000):
        self.rule, self.n, self.sigma, self.round_cap = rule, n, sigma, round_cap
        self.kappa = kappa * (1 + 1e-12)
        self.radius = lambda t: radius(t, n, sigma, delta, bound)
        self.total, self.T = self.matrix(0.0), self.matrix(0)
        self.L, self.U = self.matrix(-INF), self.matrix(INF)
        self.tri_L, self.tri_U = self.matrix(-INF), self.matrix(INF)

    def matrix(self, value):
        return [[value] * self.n for _ in range(self.n)]

    def lower(self, i, j):
        return max(self.L[i][j], self.tri_L[i][j])

    def upper(self, i, j):
        return min(self.U[i][j], self.tri_U[i][j])

    def update_triangles(self, j):
        bounds = {}
        for k in set(range(self.n)) - {j}:
            pivots = [i for i in range(j) if i != k]
            uppers = [self.kappa * (self.upper(i, j) + self.upper(i, k)) for i in pivots]
            lowers = [self.lower(i, j) / self.kappa - self.upper(i, k) for i in pivots]
            lowers += [self.lower(i, k) / self.kappa - self.upper(i, j) for i in pivots]
            bounds[k] = max(lowers, default=-INF), min(uppers, default=INF)
        for k, (lower, upper) in bounds.items():
            self.tri_L[j][k] = self.tri_L[k][j] = lower
            self.tri_U[j][k] = self.tri_U[k][j] = upper

    def active_set(self, j):
        others = [a for a in range(self.n) if a != j]
        least_upper = min(self.upper(j, k) for k in others)
        active = [a for a in others if self.lower(j, a) <= least_upper]
        if self.rule != "anneasy":
            return active
        return [
            a
            for a in active
            if all(self.L[a][k] <= 2 * self.kappa * self.U[j][k] for k in others if k != a)
        ]

    def sample(self, distance, j, a):
        self.total[j][a] = self.total[a][j] = self.total[j][a] + distance(min(j, a), max(j, a))
        self.T[j][a] = self.T[a][j] = t = self.T[j][a] + 1
        self.L[j][a] = self.L[a][j] = self.total[j][a] / t - self.radius(t)
        self.U[j][a] = self.U[a][j] = self.total[j][a] / t + self.radius(t)

    def run(self, distance, rng, budget=INF):
        """Return each item's final active set."""
        order, survivors = list(range(self.n)), []
        for j in range(self.n):
            for k in range(self.n - 1, 0, -1):
                other = int(rng.random() * (k + 1))
                order[k], order[other] = order[other], order[k]
            if self.rule == "anntri":
                self.update_triangles(j)
            allowed = (
                self.round_cap if budget == INF else min(self.round_cap, budget // (self.n - j))
            )
            active = self.active_set(j)
            while len(active) > 1 and allowed:
                fewest = min(self.T[j][a] for a in active)
                if self.sigma == 0 and fewest > 0:
                    break
                sweep = [a for a in order if a in active and self.T[j][a] == fewest][:allowed]
                for a in sweep:
                    self.sample(distance, j, a)
                allowed, budget = allowed - len(sweep), budget - len(sweep)
                active = self.active_set(j)
            survivors.append(active)
        return survivors
