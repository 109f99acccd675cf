/** The service's advice names command-line flags. Someone at the chooser has its fields instead. */

/** @type {[RegExp, string][]} */
const REWORDINGS = [
  [/give --labels, --device or --electrodes/, "type names under Electrode, or pick a preset"],
  [/--labels sets them right/, "correct them under Electrode"],
  [/--device \S+ names them/, "pick it under Amplifier preset to name them"],
  [/set microvolts_per_count in a --device file, or --unit/, "pick its preset, or a Unit"],
  [/--unit \S+ settles the unit/, "if the electrodes are on, choose the Unit"],
  [/--unit (\S+) confirms it/, "choose $1 under Unit to confirm it"],
  [/--unit sets another/, "if that is wrong, choose the Unit"],
  [/check --unit/, "check the Unit"],
  [/not among --channels/, "not ticked"],
  [/--channels takes it/, "tick it to use it"],
  [/choose some with --channels/, "tick only some under Use"],
  [/give --channels/, "tick it under Use"],
  [/if that is wrong, give --rate/, "if that is wrong, correct it in the amplifier's program"],
];

/** @param {string} text */
export function forChooser(text) {
  return REWORDINGS.reduce((done, [flag, field]) => done.replace(flag, field), text);
}
