import type { SqlFunction } from "../definition.js";
import { arithmeticFunctions } from "./arithmetic.js";
import { bitFunctions } from "./bits.js";
import { conditionalFunctions } from "./conditional.js";
import { conversionFunctions } from "./conversion.js";
import { encodingFunctions } from "./encodings.js";
import { hashFunctions } from "./hashes.js";
import { mathsFunctions } from "./maths.js";
import { regexFunctions } from "./regex.js";
import { roundingFunctions } from "./rounding.js";
import { sessionFunctions } from "./session.js";
import { textFunctions } from "./text.js";
import { textPartFunctions } from "./text-parts.js";
import { textSearchFunctions } from "./text-search.js";
import { timeArithmeticFunctions } from "./time-arithmetic.js";
import { timeFieldFunctions } from "./time-fields.js";
import { timeNumberFunctions } from "./time-numbers.js";
import { timeTextFunctions } from "./time-text.js";

export const scalarFunctions: readonly SqlFunction[] = [
  ...textFunctions,
  ...textPartFunctions,
  ...textSearchFunctions,
  ...regexFunctions,
  ...timeFieldFunctions,
  ...timeArithmeticFunctions,
  ...timeNumberFunctions,
  ...timeTextFunctions,
  ...mathsFunctions,
  ...roundingFunctions,
  ...arithmeticFunctions,
  ...hashFunctions,
  ...encodingFunctions,
  ...bitFunctions,
  ...conditionalFunctions,
  ...conversionFunctions,
  ...sessionFunctions,
];
