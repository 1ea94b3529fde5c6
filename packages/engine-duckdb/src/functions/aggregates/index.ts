import { pickFunctions } from "./picks.js";
import { statisticFunctions } from "./statistics.js";
import { totalFunctions } from "./totals.js";
import { windowFunctions } from "./windows.js";

export const aggregateFunctions = [...totalFunctions, ...pickFunctions, ...statisticFunctions, ...windowFunctions];
