// Written by `make release`.
exports.coordinatorAbi = require("./coordinator.json");
exports.panelAbi = require("./panel.json");
exports.wrapperAbi = require("./wrapper.json");
exports.entropyAbi = require("./entropy.json");
exports.generatorAbi = require("./generator.json");
exports.drawsAbi = require("./draws.json");
