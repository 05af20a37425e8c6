export default {
  networks: {
    node: {
      type: "edr-simulated",
      hardfork: "amsterdam",
      transactionGasCap: false,
      blockGasLimit: 60_000_000,
      loggingEnabled: false,
    },
  },
};
