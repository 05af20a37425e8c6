// Runs the front-end guide's code. The compiler fails on any expected error that does not occur.
import ethers = require("ethers");
import * as root from "fairbit";
import * as abis from "fairbit/abi";
import panelJson from "fairbit/abi/panel.json" with { type: "json" };
import { type Address, createPublicClient, encodeFunctionData, getContract, http } from "viem";
import { collect } from "./collect.cjs";
import { price } from "./price.mjs";

declare const process: { argv: [string, string, string, Address, Address, Address] };
const [, , url, coordinator, wrapper, player] = process.argv;
const client = createPublicClient({ transport: http(url) });

function mistakes() {
  const abi = abis.coordinatorAbi;
  // @ts-expect-error: only a panel has it
  encodeFunctionData({ abi, functionName: "requeue", args: [1n] });
  // @ts-expect-error: an id is a bigint
  encodeFunctionData({ abi, functionName: "cancel", args: ["1"] });
  // @ts-expect-error: an ABI is read-only
  abi[0].name = abi[0].name;
}

const service = getContract({ address: coordinator, abi: abis.coordinatorAbi, client });
const status: bigint = (await service.read.getRequest([1001n])).status;
// The wrapper only passes this error on.
const refusal = await getContract({ address: wrapper, abi: abis.wrapperAbi, client })
  .read.calculateRequestPriceNative([100_000, 501])
  .catch((error) => error.cause.data.errorName);

const provider = new ethers.JsonRpcProvider(url);
console.log(
  JSON.stringify({
    price: String(await price(client, coordinator, 10n ** 16n)),
    collected: String(await collect(new ethers.JsonRpcSigner(provider, player), coordinator)),
    status: Number(status),
    refusal,
    abis,
    sameAtRoot: root.panelAbi === abis.panelAbi,
    panelJson,
  }),
);
provider.destroy();
