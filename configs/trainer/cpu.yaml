_target_: lightning.Trainer
accelerator: cpu
devices: 1
precision: 32-true
max_steps: ${nominal_steps} # another value scales every stage
gradient_clip_val: null
num_sanity_val_steps: 0
log_every_n_steps: 50
enable_progress_bar: true
enable_model_summary: false
