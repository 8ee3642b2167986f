"""The SQL transforms, and the compiler that orders, fingerprints and traces them."""
