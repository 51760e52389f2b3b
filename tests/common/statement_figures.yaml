# The figures of each calculation, which a statement can show and so must stay translated.
attestation:
  [application_due, available_mw, ceiling_mw, claim_proved, commitment_notice_due, conforms_to_contract,
   decision_due, demand_grounded, demanded_test_due, exempt_hours, filing_due, forecast_reached,
   full_plant_passed, in_force_from, in_scope, installed_mw, limits_mw, location_conforms, matches_curve,
   maximum_passed, minimum_mw, minimum_passed, own_mean_mw, passed, planning_notice_due, plant_available_mw,
   plant_ceiling_mw, programme_due, programme_in_time, ramp_down_mw_per_min, ramp_retest_required,
   ramp_up_mw_per_min, ramps_passed, registered_attested_ceiling_mw, registered_installed_mw,
   registered_minimum_mw, registered_ramp_down_mw_per_min, registered_ramp_up_mw_per_min, report_due,
   results_expire_after, runs_with, test_counts, turbine_installed_mw]
boundary_energy:
  [boundary_kvarh, boundary_kwh, day_kvarh, day_kwh, day_loss_kvarh, day_loss_kwh, failed_checks, method,
   period_loss_kvarh, period_loss_kwh, quality, register_kwh, source]
capacity_ladder:
  [actual_max_mw, actual_min_mw, agreed_repair_mw, available_mw, cold_reserve_mw, day_ahead_on_line_max_mw,
   delivery_deviation_mw, eaf_percent, early_notice_other_hours_mw, early_notice_top_120_hours_mw,
   early_outage_notice_mw, early_raised_minimum_mw, efor_percent, gas_limit_mw, hours,
   intraday_notice_total_mw, intraday_outage_notice_mw, intraday_raised_minimum_mw, late_notice_total_mw,
   late_other_mw, late_outage_notice_mw, late_raised_minimum_mw, late_repair_mw, long_repair_four_years_mw,
   long_repair_year_mw, max_at_n4_mw, max_at_x2_mw, max_at_x4_mw, min_at_n4_mw, min_at_x2_mw, min_at_x4_mw,
   mwh, not_recorded_mw, offer_gap_mw, on_line_min_mw, over_delivery_mw, planned_max_mw, planned_min_mw,
   repair_over_budget_mw, unannounced_derate_mw, unannounced_parameter_change_mw,
   unannounced_raised_minimum_mw, under_delivery_mw, unit_state_mismatch_mw]
capacity_month:
  [automatic_secondary_ratio, automatic_secondary_shortfall_mw, availability_shortfall_mw, best_delivered_mw,
   best_net_mw, breach_confirmed, delivered_mw, elapsed_mwh, estimated_delivered_mw, estimated_hours,
   estimated_mean_mw, estimated_mwh, estimated_net_mw, estimated_total_shortfall_mw, hourly_mw, hours,
   ignored_commands_mw,
   illustrative, limits_beyond_offer_mw, limits_within_offer_mw, manual_secondary_ratio,
   manual_secondary_shortfall_mw, mean_mw, monitoring_adequate, monthly_available_mw, mwh, net_mw,
   non_response_percent, primary_control_failed_mw, primary_control_failures, primary_control_flag,
   primary_control_not_ready_mw, primary_control_shortfall_mw, primary_control_status, primary_response,
   projected_at, reactive_command, reactive_command_ratio, reactive_range_ratio, reactive_shortfall_mw,
   secondary_command, sellable_mw, shortfall_mw, start_charge, telemetry_failed_mw, telemetry_shortfall_mw,
   total_shortfall_mw, unit_reactive_range_ratio, unknown_hours]
capacity_outlook:
  [extension_due_at, missed_gate_cost_mw, missed_gate_mwh, next_gate, next_gate_day, out_since]
capacity_plant_month:
  [available_mw, delivered_mw, group_delivered_mw, group_net_mw, illustrative, net_mw]
exchange_day:
  [agreed_at, delivery_confirmed, difference_kwh, received_in_time, received_via, sent_in_time, stage_to_form,
   state, verification_difference_kwh]
fcr:
  [fitted_dead_band_hz, fitted_delay_seconds, fitted_droop_percent, in_band_share, oscillation_mw,
   oscillation_period_seconds, response, verdict]
hourly_energy:
  [daily_kwh, hourly_kwh]
hydro_capacity:
  [eight_hour_flow_m3_per_s, eight_hour_mw, notice_in_time, peak_mw, regulating_mw, run_of_river]
inspection:
  [duly_noticed, duly_postponed, false_reserve_from, false_reserve_hours, false_reserve_to, grounds,
   looks_back_to, notice_due, outcome]
meter_collection:
  [clock_offset_seconds, collected_in_time, next_poll_at, repair_due_at]
neighbour_day:
  [code_30817, code_30818, code_30917, day_kwh, estimated_half_hours, half_hour_kwh, hour_kwh,
   missing_half_hours, origin, register, register_tariffs]
nprch:
  [reasons, secondary_range_kept, served, served_hours, suspended_since, volume_mwh]
nprch_act:
  [act_due, act_kind, act_state, debt_mwh, overpayment_mwh, volume_mwh]
plant_limits:
  [attested_ceiling_mw, baseline_limits_mw, declared_limits_mw, installed_mw, limits_proved,
   proved_baseline_mw, proved_limits_mw, registered_limits_mw, season, technical_minimum_mw]
reserve_allowance:
  [allowance_used_percent]
reserve_inspection:
  [cases, failed_cases, failed_percent, inspection_due]
reserves:
  [accepted_mwh, archive_conforms, fitted_dead_band_hz, fitted_delay_seconds, fitted_droop_percent,
   in_band_share, instruments_conform, not_provided_mwh, oscillation_mw, oscillation_period_seconds,
   product_provisional, product_verdict, provided_hours, provided_mwh, provisional, ramps_wrong_way, reasons,
   response, total_accepted_mwh, total_not_provided_mwh, total_provided_hours, total_provided_mwh,
   tracking_score, unit_verdict, verdict]
