"""The chains, processes, consumers and peers that the measurements are made on."""
