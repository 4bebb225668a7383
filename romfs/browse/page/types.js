// What the server sends. Zones and samples have the fields of romfs/model, under the same names.

/**
 * @typedef {object} Stage
 * @property {number} seconds
 * @property {number} level
 * @property {"plain" | "linear" | "decibels" | "quadratic" | "exponential"} shape
 * @property {number} key_follow
 * @property {number} velocity_seconds
 */

/**
 * @typedef {object} Envelope
 * @property {Stage[]} stages
 * @property {Stage[]} release
 * @property {number} velocity_tracking
 */

/**
 * @typedef {object} Lfo
 * @property {number} rate_hz
 * @property {"triangle" | "sine" | "square" | "saw_up" | "saw_down" | "random"} wave
 * @property {number} delay_seconds
 * @property {number} fade_seconds
 * @property {number} offset
 * @property {number} pitch_cents
 * @property {number} cutoff_cents
 * @property {number} level_db
 * @property {number} dip_db
 * @property {number} pan
 * @property {number} wheel_pitch_cents
 * @property {number} wheel_cutoff_cents
 * @property {number} wheel_level_db
 * @property {number} wheel_rate_hz
 */

/**
 * @typedef {object} Filter
 * @property {"lowpass" | "bandpass" | "highpass"} type
 * @property {number} cutoff_hz
 * @property {number} resonance_db
 * @property {number} key_follow_cents
 * @property {number} center_key
 * @property {Envelope | null} envelope
 * @property {number} envelope_cents
 * @property {number} velocity_cents
 * @property {number} wheel_cents
 */

/**
 * @typedef {object} Loop
 * @property {number} start_frame
 * @property {number} end_frame Inclusive.
 * @property {0 | 1 | 2} type Forward, alternating or backward.
 * @property {boolean} until_release
 */

/**
 * @typedef {object} Sample
 * @property {string} address
 * @property {string} name
 * @property {string} category
 * @property {number} rate_hz
 * @property {number} bits
 * @property {number} channels
 * @property {number} frames
 * @property {number} start_frame
 * @property {number} end_frame Inclusive.
 * @property {number} root_key
 * @property {number} tune_cents
 * @property {Loop | null} loop
 * @property {boolean} reverse
 */

/**
 * @typedef {object} Zone
 * @property {number} sample Its place in the instrument's samples.
 * @property {number} low_key
 * @property {number} high_key
 * @property {number} low_velocity
 * @property {number} high_velocity
 * @property {number} low_velocity_fade
 * @property {number} high_velocity_fade
 * @property {{low_key: number, high_key: number, low_width: number, high_width: number} | null} key_fades
 * @property {number} root_cents The held pitch at the sample's root key, above the recording.
 * @property {number} attack_cents Added until the loop is reached.
 * @property {number} key_follow_cents
 * @property {number} gain
 * @property {number} pan
 * @property {number} velocity_tracking
 * @property {[number, number][]} velocity_curve
 * @property {number} delay_seconds
 * @property {Envelope | null} envelope
 * @property {Filter | null} filter
 * @property {number} choke_group
 * @property {boolean} ignores_note_off
 * @property {boolean} plays_on_release
 * @property {number} bend_up_cents
 * @property {number} bend_down_cents
 * @property {Lfo[]} lfos
 * @property {Envelope | null} pitch_envelope
 * @property {number} pitch_envelope_cents
 * @property {number} gain_db_per_key
 * @property {number} pan_per_key
 * @property {number} random_pan
 * @property {number} alternate_pan
 * @property {number} random_cents
 * @property {number} wheel_gain_db
 */

/** @typedef {{samples: Sample[], zones: Zone[]}} Instrument */
/** @typedef {{address: string, kind: string, label: string, name: string, category: string}} Link */
/** @typedef {"waiting" | "reading" | "away" | "ready" | "failed"} State */

/**
 * @typedef {object} Row One line of the results. It stands for all the copies of a sound.
 * @property {string} address
 * @property {string} kind
 * @property {string} label
 * @property {string} name
 * @property {string} category As the image stores it.
 * @property {string[]} families
 * @property {boolean} has_audio
 * @property {boolean} is_damaged
 * @property {string} image Its address.
 * @property {string} source A name for the image that means something.
 * @property {string} within The bank, or the volume or song that owns it.
 * @property {string} volume The first that plays it.
 * @property {number | null} zones
 * @property {number | null} seconds A sample's length.
 * @property {{address: string, source: string}[]} copies The first few of the others.
 * @property {number} copy_count All the others.
 * @property {string} revision Changes when the image's bytes do.
 */

/**
 * @typedef {object} Offer A download.
 * @property {string} id
 * @property {string} label
 * @property {string} file_name
 * @property {string} note
 * @property {boolean} is_for_daw
 * @property {boolean} is_tried Whether such a file has ever been opened in that DAW.
 */

/**
 * @typedef {object} DamagedZone
 * @property {number} low_key
 * @property {number} high_key
 * @property {number} low_velocity
 * @property {number} high_velocity
 * @property {{name: string}} sample
 * @property {boolean} is_silent Whether all of its audio is lost.
 */

/**
 * @typedef {object} Starred
 * @property {Offer[]} downloads One for each DAW.
 * @property {string[]} missing The starred addresses that the library does not hold now.
 */

/**
 * @typedef {object} View An item, an image or a folder.
 * @property {string} address
 * @property {string} path
 * @property {string} kind
 * @property {string} name
 * @property {string} image
 * @property {string | null} image_name As the image stores it.
 * @property {string | null} format Of the image.
 * @property {string | null} listed_address The address of the item's row, which takes its star.
 * @property {Row | null} row Null until its image has been read.
 * @property {string} [label]
 * @property {string} [category]
 * @property {Record<string, unknown> | null} [parameters]
 * @property {Sample} [sample]
 * @property {import("./sound/song.js").Song | null} [song]
 * @property {Instrument | null} [instrument] A sample has one too, to play it from the keys.
 * @property {string[]} [preview_notes] Given if the sample is a preview: what it is, then caveats.
 * @property {DamagedZone[]} [damaged_zones]
 * @property {number[]} [channels]
 * @property {number} [channel]
 * @property {string[]} [remarks] About the instrument, such as what is missing from it.
 * @property {Link[]} [uses]
 * @property {{name: string, found: boolean, file: string | null, problem: string | null}[]} [needs]
 * @property {Offer[]} downloads
 * @property {{text: string, is_damage: boolean}[]} warnings
 * @property {{address: string, text: string, is_passing: boolean}[]} problems
 */

/**
 * @typedef {object} Branch
 * @property {string} address
 * @property {string} name
 * @property {string} kind
 * @property {State} state
 * @property {string[]} problems
 * @property {number} count
 * @property {boolean} opens
 */

/**
 * @typedef {object} Found
 * @property {number} version
 * @property {State} state Of the image or folder that was searched.
 * @property {string[]} problems
 * @property {number} total
 * @property {Row[]} rows
 * @property {[string, number][]} kinds
 * @property {[string, number][]} families
 * @property {number | null} position Of the chosen item.
 */

/**
 * @typedef {object} Status
 * @property {string} name
 * @property {Branch} top
 * @property {number} version
 * @property {number} items
 * @property {number} images
 * @property {number} images_read
 * @property {boolean} reading
 * @property {string} compared What the copies of a sound have in common.
 * @property {string} now The image being read.
 * @property {string} activity
 * @property {number} away
 * @property {number} troubled
 */

/**
 * @typedef {object} Remembered
 * @property {Record<string, unknown>} settings
 * @property {string[]} stars The starred addresses of this library.
 * @property {string} problem Why nothing can be remembered, if so.
 */

export {};
