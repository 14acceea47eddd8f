"""Times `LogisticRegression.fit` beside the same fit timed inside Rust, in one run.

The Rust clock starts before the matrix's structure is checked and stops when the model is ready, on
a thread that is running already. So the ratio counts all that Python adds: validation, encoding the
labels, starting threads and building the attributes. Rows are scaled to unit norm.
"""

import argparse
import statistics
import sys
import time

import numpy as np
from sklearn.datasets import load_svmlight_file
from sklearn.preprocessing import normalize

from catalyst_opt import LogisticRegression, solve

TARGET = 1.15


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="a LIBSVM file of two classes")
    parser.add_argument("--repeats", type=int, default=15)
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()

    X, y = load_svmlight_file(arguments.file)
    X = normalize(X)
    # The reader gives 64-bit indices, which a fit would have to narrow on a copy.
    X.indices, X.indptr = X.indices.astype(np.int32), X.indptr.astype(np.int32)
    print(f"{X.shape[0]} rows, {X.shape[1]} columns, {X.nnz} values, {arguments.threads} thread(s)")

    ratios = []
    for intercept in (False, True):
        model = LogisticRegression(fit_intercept=intercept, n_jobs=arguments.threads)
        rust, python = [], []
        # In turns, so that both meet the same load on the machine.
        for _ in range(arguments.repeats):
            found = solve(
                X, y, loss="logistic", fit_intercept=intercept, tol=model.tol, n_jobs=model.n_jobs
            )
            rust.append(found.seconds)
            began = time.perf_counter()
            model.fit(X, y)
            python.append(time.perf_counter() - began)
            if model.status_ != "converged" or not np.array_equal(model.coef_, found.coef):
                sys.exit("the two fits did not converge to the same model")
        in_rust, in_python = statistics.median(rust), statistics.median(python)
        ratios.append(in_python / in_rust)
        print(
            f"fit_intercept={intercept!s:5}  Rust {in_rust:.4f} s  Python {in_python:.4f} s  "
            f"ratio of medians {ratios[-1]:.3f}  (target {TARGET})"
        )
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
