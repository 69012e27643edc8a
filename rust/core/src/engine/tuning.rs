//! Every constant that trades one thing for another.
//!
//! Work is counted, in about nanoseconds, and never timed, so that results repeat. None of these
//! affects whether an answer is right. `benches/heuristics.py` turns the heuristics off one by one.

macro_rules! tuning {
    ($($(#[$doc:meta])* $name:ident = $default:expr;)*) => {
        #[derive(Clone, Debug)]
        pub struct Tuning {
            $($(#[$doc])* pub $name: f64,)*
        }

        impl Default for Tuning {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl Tuning {
            /// A constant by its name, for tests and benches.
            pub fn named(&mut self, name: &str) -> Option<&mut f64> {
                match name {
                    $(stringify!($name) => Some(&mut self.$name),)*
                    _ => None,
                }
            }
        }
    };
}

tuning! {
    // Sharing out the work.

    /// A block closes at this many commodities. Smaller blocks share out better among threads;
    /// larger ones cost less to schedule.
    block_commodities = 512.0;
    /// Or sooner, once its searches would visit this many edges.
    block_edges = 5e4;
    /// But not for that reason if there would be more blocks than this.
    most_blocks = 1024.0;
    /// Past this size, or a whole thread's share, a block no longer waits to fill the lanes of a search.
    most_block_commodities = 2e4;
    /// The work of a thread between two looks at the clock. More costs less, and delays Ctrl-C.
    slice_work = 2e7;
    /// The least rows read in a pass, for each thread that shares it. Threads shorten each shift.
    thread_reads = 1e4;

    // The start.

    /// If 1, commodities that differ only in their demand are solved as one.
    merging = 1.0;
    /// If 1, a problem with far fewer targets than sources is solved from its targets.
    turning = 1.0;
    /// If 1, the nodes' capacities become edges where there is a single source or target.
    splitting = 1.0;
    /// Edges in series are solved as one, and dead ends left out, if that saves this share of the edges,
    least_in_series = 0.1;
    /// and parallel edges if it saves this share. Either takes a copy of the instance.
    least_in_parallel = 0.05;
    /// Dear edges that stand for unserved demand become bypasses if they are this share of all.
    least_unserved = 0.02;
    /// A hop limit of at least this becomes a bound on length, whose search does not go by rounds.
    long_hop_limit = crate::instance::LONG_HOP_LIMIT;
    /// The first routing, or a sweep after a herd, comes in up to this many waves.
    most_waves = 16.0;
    /// The work for each commodity that new lengths for the waves may take in all.
    wave_work = 400.0;
    /// While loading, the fullest row costs e to this power times an empty one. Steeper spreads the
    /// load more evenly, over longer paths.
    loading_steepness = 5.0;
    /// The gap assumed of a warm start.
    warm_estimate = 0.01;

    // The search.

    /// The share of the gap that the tie-break may cost the bound. More gives better paths.
    tie_break = 0.7;
    /// The same where costs break most ties already.
    tie_break_with_costs = 0.1;
    /// Under a bound on length it is this many times either. More leaves fewer paths that break the bound.
    tie_break_by_length = 3.0;
    /// A bound of this many times the least length is loose, and changes no prices.
    loose_bound = 3.0;
    /// The tie-break on a full row is twice that on a row with this share free.
    tie_break_room = 0.14;
    /// A row under this share of the level is no bottleneck, and has no price in the last search.
    bottleneck_load = 0.99;
    /// Prices on the bottlenecks alone are preferred if they leave at most this many times the gap.
    tidy_gap = 3.0;
    /// The share of the commodities that may gain a path in the first sample. Larger samples save
    /// rounds, and make each round longer.
    first_sample = 0.3;
    /// Later samples are this many times the paths that the last one put to use.
    sample_growth = 2.5;
    /// No sample is under this share of the commodities,
    least_sample = 0.05;
    /// plus one path for each so much work that a search takes anyway.
    new_path_work = 3000.0;
    /// Nor is any under this many paths, or a few commodities would wait for rounds to gain one.
    least_new_paths = 10.0;
    /// No sample is over this share of the commodities,
    most_sample = 0.1;
    /// plus this many paths for each row.
    sample_per_row = 0.7;
    /// No block takes more than this many times its share, however the gains have grown.
    sample_overshoot = 3.0;
    /// If 1, a commodity's gain and its chance count by its demand. If 0, all count alike.
    sample_by_demand = 1.0;
    /// Paths that together could gain only this share of the gap never join.
    ignored_gain = 0.18;
    /// A commodity also gains this many splices for each gain that makes a path sure to join. More
    /// save rounds where commodities are wide, and slow every pass.
    splices = 1.5;
    /// But at most this many for each time that it would fill the new path. A narrow one moves whole.
    splices_per_width = 10.0;
    /// And at most this many in a round.
    most_splices = 16.0;
    /// A splice gains this share of what the shortest path does. Less makes them more varied.
    splice_share = 0.5;
    /// A commodity may take a fan in place of splices if it would fill its new path this many times,
    fan_width = 20.0;
    /// and each of its old ones this many.
    fan_old_width = 2.0;
    /// The fans of a round take about this many times the work of the rest of its search.
    fan_work = 2.0;
    /// Each ends after the work of this many of Dijkstra's searches,
    fan_searches = 2.0;
    /// or once its paths could carry this share of the commodity.
    fan_share = 0.5;
    /// Those gain at least this share of what the shortest does.
    fan_least_gain = 0.1;
    /// One that gains this share is taken with no look for a better. Less finds them sooner.
    fan_good_gain = 0.5;
    /// New paths are a herd if they could carry this many times as much alone as together,
    least_herd = 8.0;
    /// while the pricing residual is this share of the objective.
    herd_pricing = 0.1;
    /// Then this many sweeps, which prove no bound,
    herd_sweeps = 3.0;
    /// each have up to this many waves for each of those times.
    herd_waves = 0.7;
    /// An edge that one wave would fill is longer for the next, by this share of the mean gain.
    herd_toll = 0.2;
    /// The further rounds for which a path that stayed empty is kept. More saves searches, and slows every pass.
    patience = 0.0;
    /// That grows by this in each round, so a hard problem cannot drop and find paths for ever.
    patience_growth = 0.14;
    /// Where the flow must fit, the paths of the best one stay while the rows' residual is over this
    /// share of the objective. Without them prices may run away. They slow every pass.
    kept_best = 0.1;

    // The step on paths. Its *weight* is the penalty over the usual price.

    /// At 2, an overload of a half doubles the usual price. More fits the rows sooner, and the
    /// paths later.
    first_weight = 2.5;
    /// The same where costs count. Near ties then let a small price move much flow.
    first_weight_with_costs = 1.3;
    /// The weight stays between this
    least_weight = 1e-3;
    /// and this.
    most_weight = 1e6;
    /// Where nothing is routed yet, the usual price is the mean reward over this many edges.
    usual_hops = 4.0;
    /// Where costs count, a unit of overload is taken to cost this many edges. More raises prices
    /// sooner where most edges are free, and too far where few are.
    detour_edges = 3.0;
    /// Where the level is free, the usual price is at least this share of a typical full edge's price.
    typical_price = 1.0;
    /// A row's penalty also counts this share of its own multiplier, so high prices rise faster.
    own_price = 0.5;
    /// A row's penalty is divided by its overload to this power, so that a pile-up at the start
    /// does not drive prices far past their goal.
    overload_damping = 1.0;
    /// Where the level is free, the worst overload counts this many times in the rows' residual.
    worst_overload = 0.8;
    /// The weight aims for a residual of the rows that is this many times the paths'. More moves the
    /// flow further in each pass, and leaves more to repair.
    balance = 2.8;
    /// The same where demand may go unrouted, and every overload is trimmed off at a loss.
    balance_with_bypasses = 1.5;
    /// In the paths' residual, a bypass counts for at most this many times the flow on the path that
    /// it gives to. More lowers the weight where the demand is far more than fits.
    bypass_room = 1.5;
    /// The most that the weight changes between steps. Quicker changes close the gap sooner on easy
    /// problems, and unsettle hard ones.
    weight_change = 2.8;
    /// It falls if this share of the paths' residual, as a search finds it, is more than all that
    /// was reported. Among many paths the shortest is an outlier, so some excess is usual.
    unshifted_share = 0.3;
    /// Where the flow must fit, prices are cut back in proportion if the pricing residual is over this
    /// share of the objective.
    most_pricing = 0.7;
    /// Within a step the weight rises if the rows' residual is this many times that aim,
    ratio_band = 1.8;
    /// by this factor in a pass,
    pass_rise = 1.2;
    /// and by at most this in all.
    step_rise = 4.5;
    /// The share of its overload by which a multiplier moves after a pass. More converges sooner,
    /// and swings more.
    multiplier_step = 1.0;
    /// The same where passes are averaged, or shared among threads, which damps the swings less.
    damped_step = 0.67;
    /// The same where they are both. Shared shifts are shorter, and so stay stable under more.
    shared_averaged_step = 1.15;
    /// A step ends once its residuals are this share of the last pricing residual,
    pricing_share = 0.12;
    /// or this share of the tolerance,
    tol_share = 0.2;
    /// which falls to this share whenever it is met and the solve goes on,
    tol_share_fall = 0.6;
    /// but not before this many passes.
    least_passes = 2.0;
    /// Nor before this many, since a pass misses how prices change after it,
    cheap_passes = 5.0;
    /// while they have taken under this share of the step's work.
    cheap_share = 0.1;
    /// While new paths could gain a large share of the objective, a step has at most this many
    /// passes over that share,
    early_passes = 1.4;
    /// and at most this weight over it.
    early_weight = 2.1;
    /// Where the level is free, prices cannot run away, and that share counts for this much.
    free_earliness = 0.7;
    /// Those limits can themselves keep the share high, so after this many steps
    early_steps = 30.0;
    /// it counts for this much less in each.
    early_fading = 0.7;
    /// Until then, paths are *lacking* where the rows' residual grows while the paths' is under this
    /// share of it. Higher prices would not help, so the weight stays,
    lacking_paths = 0.02;
    /// and the step ends once that residual has grown by this factor.
    lacking_growth = 3.0;
    /// A step takes at most the work of this many searches, times the *effort*.
    step_searches = 3.3;
    /// The effort rises while steps leave residuals of this many times the pricing residual,
    hard = 2.0;
    /// by this factor. Passes are then averaged.
    effort_rise = 1.5;
    /// They are also averaged after a step that ran out of work in this many passes or more. A step
    /// that meets its target in fewer keeps its last pass, and not the mean.
    averaged_passes = 11.0;
    /// After other steps the effort falls by this factor.
    effort_fall = 0.6;
    /// It is never under 1, nor over this.
    most_effort = 200.0;
    /// Once the gap is within this factor of the tolerance, a step takes less of that effort,
    near_tol = 4.5;
    /// down to this share. Less goes less far past the goal, and may need more steps.
    last_effort = 0.25;
    /// Such steps take most of the time, so `pricing_share` and `balance` grow by this factor.
    long_step_slack = 1.5;
    /// The n-th pass counts n to this power. More keeps more of a drift, and more of a swing.
    average_power = 2.0;
    /// If 1, passes leave out the edges that no known path crosses, or that are too wide to fill.
    working_set = 1.0;
    /// If 1, a path trades flow with the most similar of the fuller ones. If 0, with the fullest.
    similar_keys = 1.0;
    /// A move that shifts nothing is skipped for up to this many passes.
    longest_sleep = 20.0;
    /// One that gains under this share of what the last pass did, for each row read,
    slight_gain = 0.3;
    /// has a turn in as few as one of this many passes. More lets prices swing before it answers.
    slight_sleep = 8.0;
    /// A commodity with more paths than this shifts flow within runs of so many. More mixes them
    /// better, and makes a change of key dearer.
    paths_per_key = 128.0;
    /// One onto an idle path begins asleep, for this many passes for each idle round.
    idle_sleep = 5.0;
    /// A commodity with this many paths also shifts flow from its longest to its shortest.
    many_paths = 32.0;
    /// That sleeps if it gains under this share of what the moves do, for each row read,
    extremes_gain = 0.7;
    /// for up to this many passes.
    extremes_sleep = 40.0;

    /// Paths are relinked if they have this many edges on average.
    relink_hops = 6.0;
    /// A new one is tried with its commodity's fullest, and with up to this many in all
    relink_donors = 10.0;
    /// while they differ in this many detours. More tries make more paths.
    many_detours = 6.0;
    /// A path is also tried with the shortest in its band, of this many nodes for each of its edges,
    band_width = 7.0;
    /// if it has this many edges,
    band_hops = 12.0;
    /// and its commodity uses this many paths,
    band_paths = 20.0;
    /// while such paths hold this share of the edges on all the known ones,
    band_cover = 0.3;
    /// and the pricing residual is this many times the other two.
    band_pricing = 1.0;
    /// Those tries take this many times the work of a search,
    band_work = 1.0;
    /// and are for at most this share of such paths. More saves rounds, and slows every pass.
    band_share = 0.3;

    // Making a flow fit.

    /// The share of the tolerance that aiming under the capacities may cost. More fits sooner.
    margin_share = 0.35;
    /// The most that is left free of any capacity.
    most_margin = 0.01;
    /// A repair is expected to cost this share of the rows' residual.
    repair_loss = 0.25;
    /// Where the level is free, it needs and uses this share of the tolerance as room.
    repair_room = 0.35;
    /// One that cannot end the solve waits for the estimated gap to fall to this share. Sooner
    /// gives a better flow if time runs out.
    repair_after = 0.015;
    /// The penalty grows by this in each of its passes. Faster fits sooner, at a higher cost.
    repair_growth = 1.11;
    /// The share of its overload by which a multiplier moves after each.
    repair_step = 0.6;
    /// The known paths may lack a way round an overload. So whenever this many passes
    relief_passes = 16.0;
    /// have left more than this share of the worst one, a search looks for such ways,
    relief_decay = 0.7;
    /// if the passes since the last have taken this many times its work,
    relief_searches = 1.0;
    /// or if the flow must fit and its gap is estimated at under this many tolerances.
    last_repair = 3.0;
    /// Its paths must gain this share of the most that a price has risen.
    relief_gain = 0.1;
    /// A repair gives up after this many passes.
    repair_passes = 160.0;
    /// But one with such a gap goes on while each look finds under this share of the mean overload,
    repair_gain = 0.9;
    /// up to this many.
    most_repair_passes = 800.0;
    /// If no flow has fitted yet, the penalty of a row that it leaves over grows by this, for good,
    stiffening = 10.0;
    /// up to this in all.
    most_stiffness = 1e4;
    /// The flow of a step on arcs may be repaired if it is over by less than this many margins.
    slight_overload = 30.0;

    // Full cuts.

    /// A repair has met one if its mean overload keeps this share from one look to the next,
    cut_rest = 0.9;
    /// and is from this many margins
    least_cut_overload = 0.7;
    /// to this many. A wider range finds it sooner, and gives a hair to flows that need none.
    most_cut_overload = 1.2;
    /// In a step, it must be this near to one margin.
    step_cut_range = 0.1;
    /// The rows that are over their aim by this share of the margin become bare.
    bare_overload = 0.1;
    /// The hair may lower the cost by this share: half of what a checker allows.
    hair_gain = 5e-6;

    // The step on arcs.

    /// The most sources × (arcs + nodes), at about 25 bytes each.
    most_arc_cells = 3e7;
    /// Paths take over for good once its residuals are within this many times the flow that breaks a limit.
    forbidden_error = 4.0;
    /// A solve is forecast to take this many iterations for each edge of a typical path,
    arc_iterations_per_hop = 100.0;
    /// and for this many more.
    arc_extra_hops = 10.0;
    /// The least work of an iteration for each thread that shares it.
    arc_thread_work = 3e4;
    /// With the Laplacian it is forecast to take this many, however long the paths are. That is used
    /// where it leaves less work.
    preconditioned_iterations = 3000.0;
    /// The forecast hopes for a factor with this many entries for each node, as a planar network has.
    hoped_factor = 25.0;
    /// The share of the Laplacian that goes to the amounts routed. More moves them faster, and the
    /// potentials slower.
    column_share = 0.3;
    /// The first primal weight, over what a unit of demand is worth.
    first_primal_weight = 1.0;
    /// At a restart it moves this share of the way, in logarithms, to the ratio of how far duals and
    /// primals have come. More finds the scale sooner, and is noisier.
    primal_weight_smoothing = 0.7;
    /// It changes by at most this factor.
    primal_weight_change = 10.0;
    /// The iterations between two looks at whether to restart.
    restart_interval = 40.0;
    /// It restarts once the residual has fallen to this share,
    sufficient_decay = 0.2;
    /// or to this one and risen again,
    necessary_decay = 0.8;
    /// or when this share of all iterations has passed since the last restart.
    longest_epoch = 0.25;
    /// A step ends when the residual suggests a gap of this share of the tolerance,
    arc_tol_share = 0.5;
    /// or after this many times the iterations so far. More spends less on splitting the flow into
    /// paths, and leaves an older answer if time runs out.
    arc_step_growth = 1.0;
    /// The first step takes this share of the forecast.
    first_arc_step = 0.25;
    /// A polish multiplies the primal weight by this. More fits sooner, at a higher cost.
    polish_weight = 1e4;
    /// That falls to this share whenever a polish has fitted, but not halved the gap.
    polish_softening = 0.03;
    /// It takes at most this share of the iterations so far,
    polish_share = 0.25;
    /// and ends once its error has fallen to this share.
    polish_decay = 1e-3;
    /// Its margin may cost this share of the tolerance.
    polish_tol_share = 0.3;

    // The mixed step.

    /// A source whose commodities will need fewer paths than this stays on paths.
    narrow = 4.0;
    /// The rest are *wide*. Paths will do for them too, unless one of their commodities needs this
    /// many edges on all of its own.
    least_mixed_edges = 200.0;
    /// A solve is forecast to take this many times the work of the wide sources alone on arcs.
    mixed_work = 3.0;
    /// The iterations before a pass take this share of its work. More suits the wide sources, and
    /// leaves the rest fewer passes.
    mixed_share = 0.3;
    /// They are at least this many, since fewer can diverge,
    least_mixed_iterations = 3.0;
    /// and at most this many.
    most_mixed_iterations = 12.0;
    /// Each goes this many times as far as a plain one. Near 2 they can diverge.
    mixed_relaxation = 1.5;
    /// The paths' residual leaves out the wide sources, so this takes the place of `balance`,
    mixed_balance = 12.0;
    /// and this of `most_weight`. More magnifies the rounding of their loads into the prices.
    most_mixed_penalty = 1e3;
    /// The first step has this many passes,
    first_mixed_passes = 16.0;
    /// and each later one this many more. Longer steps have a better mean, and fewer new paths.
    mixed_growth = 8.0;
    /// This takes the place of `primal_weight_smoothing`.
    mixed_weight_smoothing = 0.5;
    /// The primal weight keeps at least this share of its first.
    least_mixed_weight = 0.01;

    // The step on subnets.

    /// The most arcs on all of them, at about 200 bytes each.
    most_subnet_arcs = 4e6;
    /// A solve is forecast to take this much work for each arc,
    subnet_arc_work = 15e3;
    /// and this many searches from every source,
    subnet_searches = 14.0;
    /// and all that again for each so many paths that a commodity needs.
    subnet_width = 25.0;
    /// The step is called off if its first factors have this many entries for each arc,
    first_subnet_fill = 4.5;
    /// or any ever has this many for each arc and node.
    most_subnet_fill = 20.0;
    /// The first primal weight, over what a unit on an arc is worth,
    first_subnet_weight = 1.5;
    /// and the most. While a subnet lacks room, the weight would rise without end.
    most_subnet_weight = 30.0;
    /// This takes the place of `primal_weight_smoothing`.
    subnet_weight_smoothing = 0.2;
    /// An arc's scale is divided by 1 + this × its price and its reduced cost over the weight. More
    /// settles high prices sooner, and the flow through them later.
    arc_stiffness = 0.8;
    /// Where the level is free, the amount routed has this share of its own size as its scale.
    multiple_scale = 0.03;
    /// The tie-break against new arcs costs about this share of the gap. More keeps the subnets small.
    subnet_tie = 0.2;
    /// An unused arc stays for this share of the sweeps so far. Less lets the prices swing.
    subnet_patience = 0.2;
    /// An epoch has this many iterations,
    first_epoch = 10.0;
    /// plus this share of those so far. Longer ones spend less on sweeps, and more on the wrong arcs.
    epoch_growth = 0.25;
    /// So none has more than this,
    early_epoch = 6.0;
    /// over the gap to this power.
    epoch_power = 0.4;
    /// The gap counts as at least this times the share of the flow that is not conserved.
    unconserved = 0.5;
    /// A step ends at a gap of this share of the tolerance,
    subnet_tol_share = 0.6;
    /// if that is at most this share of the last step's,
    subnet_gain = 0.5;
    /// or after this many times the forecast. Later ones may take as much as all before them.
    first_subnet_step = 2.0;
    /// This takes the place of `polish_share`.
    subnet_polish_share = 0.5;
    /// Each epoch of a polish has this many iterations.
    polish_epoch = 20.0;
    /// A sweep follows one that leaves this share of the worst error.
    polish_stall = 0.7;
    /// The flow is tried once that error is this share of the margin.
    polished_error = 0.3;
    /// One that may be trimmed loses by its mean overload, so this many times the leeway is added.
    trimmed_error = 5.0;

    // The barrier on arcs.

    /// The iterations that it is forecast to take.
    barrier_iterations = 30.0;
    /// It solves to this share of the tolerance. Less leaves less to rounding on the arcs left out.
    barrier_tol_share = 1e-5;
    /// Its margin for that rounding is at most this share of the tolerance.
    barrier_margin = 1e-3;

    // The exact step.

    /// The simplex starts from this many first-order iterations for each edge of a typical path,
    guess_iterations_per_hop = 5.0;
    /// or from none if that comes to fewer than this.
    least_guess_iterations = 60.0;
    /// With the Laplacian, at most this many come first.
    preconditioned_guess = 100.0;
    /// They take this share of the first primal weight. More leaves the potentials noisier.
    guess_weight = 0.3;
    /// The simplex is given up after this many times the step's forecast,
    simplex_overrun = 10.0;
    /// and begun anew after this many times the iterations, with as many times the work.
    guess_growth = 3.0;

    // Products.

    /// The share of the tolerance that aiming under the rows' limits may cost. Much of it comes back.
    product_margin = 0.45;
    /// A margin that would cost more is cut to this share of one that would not.
    margin_cut = 0.7;
    /// A step takes the work of this many sweeps,
    product_step_sweeps = 4.5;
    /// or this many times the iterations so far. Longer spends less on sweeps, and more past the goal.
    product_step_growth = 0.4;
    /// It ends sooner once its residual suggests a gap of this share of the tolerance.
    product_tol_share = 0.7;
    /// The interior-point step is not analysed while so many rounds like the last would end the solve.
    product_last_rounds = 3.0;
    /// An arc's step size grows with its range, up to this quantile of the ranges,
    range_quantile = 0.75;
    /// or this share of the largest product.
    least_range = 1e-3;

    // The interior-point step.

    /// With this few rows it takes them all.
    few_rows = 120.0;
    /// Otherwise a row joins at this share of the level. Nearer is cheaper, but misses more rows.
    nearly_full = 0.95;
    /// The first cost of an overload of one whole capacity, over the objective,
    first_overload_cost = 10.0;
    /// and at least this many times Σ capacity·price. More takes more iterations.
    overload_margin = 4.0;
    /// Beyond this many rows, the forecast hopes for a sparse factor until it has seen one.
    dense_rows = 1500.0;
    /// An iteration cannot be cut short, so none may take more work than this.
    most_iteration_work = 6e8;
    /// It is called off if its matrix shows that it would take this many times its forecast.
    interior_overrun = 2.0;
    /// It is given up, unless it is cheap, after this many times the iterations that were forecast.
    interior_iteration_overrun = 3.0;
    /// The iterations that a step is forecast to take.
    usual_iterations = 15.0;
    /// It solves to this share of the gap. Less needs fewer rounds, and more iterations in each.
    interior_gap_share = 0.05;
    /// But to no less than this share of the tolerance.
    interior_tol_share = 0.2;
    /// It starts at this many times the gap from the last point. Nearer risks short steps.
    warm_gap = 5.0;
    /// Amounts under this many times its accuracy are traces of the interior, and are swept up,
    trace_share = 100.0;
    /// if they are under this share too.
    most_trace = 1e-7;

    // The step on curves. It shares the constants of the step on paths.

    /// A knee keeps at least this share of its distance from the pole in a step. Less reaches a
    /// nearly full queue in fewer rounds, and makes early overloads stiffer.
    knee_fall = 0.5;
    /// Multipliers move after a pass whose residual is at most this many times the rows'. Less
    /// swings less, and moves them less often.
    settled_paths = 3.0;
    /// After n passes the flow goes on by n / (n + this) of its last change,
    momentum_lag = 1.0;
    /// and by at most this share.
    most_momentum = 0.99;
    /// It starts from rest again once the residual is this many times its least.
    momentum_restart = 4.0;
    /// Where prices are slopes, this takes the place of `least_sample`. Most commodities must move,
    /// and not just a few for each full row.
    smooth_sample = 0.9;
    /// There this takes the place of `ignored_gain`.
    smooth_ignored_gain = 0.1;
    /// And this of `pricing_share`.
    smooth_pricing_share = 0.05;
    /// Paths are relinked once a commodity has this many on average. With fewer it saves no round.
    curve_relink_paths = 3.0;
    /// Fewer threads than this do not share a pass. Two need about twice the passes.
    least_curve_threads = 4.0;
    /// The interior-point step takes over once shifts that lag have had this share of its work.
    lagging_work = 0.7;
    /// The iterations that it is forecast to take.
    curved_iterations = 25.0;
    /// A hard limit joins its program at this ratio of load to capacity. Less misses fewer.
    curved_full = 0.7;
    /// It solves to this share of the gap. The last digits take few iterations.
    curved_gap_share = 0.01;
    /// Where it comes cheap, the gap is closed to this share of the tolerance, or to `closed_gap`.
    /// The load on a nearly flat edge is right only to the root of the gap.
    polished_tol = 1e-3;

    // Termination and switching.

    /// A gap this small is as good as exact.
    closed_gap = 1e-11;
    /// The work that may go into closing a gap that is already within the tolerance,
    polish_work = 5e6;
    /// in at most this many rounds that find no path.
    polish_rounds = 3.0;
    /// That is not considered unless the work pays for this many searches.
    polish_searches = 4.0;
    /// A round makes progress if the distance from the optimum falls to this share.
    progress = 0.97;
    /// With no feasible flow, the engine gives up once the bound is this many times the flow's cost,
    runaway_bound = 5.0;
    /// or after this many idle interior-point rounds that find no path,
    no_flow_exhausted = 2.0;
    /// or after this many idle rounds
    no_flow_rounds = 30.0;
    /// over which the work grew by this factor. A concurrent flow then decides whether one exists.
    no_flow_work = 2.0;
    /// It stalls after this many idle interior-point rounds that find no path,
    exhausted_rounds = 12.0;
    /// or after this many idle rounds of any kind
    stall_rounds = 300.0;
    /// over which the work grew by this factor.
    stall_work = 8.0;
    /// Neither a solve on products nor an interior-point step is given up before this much work.
    least_stall_work = 1e9;
    /// Commodities are wide if they will need this many paths.
    wide = 10.0;
    /// Their first paths say little of the width. So the shifts have a trial, of a share of the
    /// forecast for arcs. It is this over the priced rows for each source, up to 1,
    trial_rows = 16.0;
    /// or if that is more, the square of this over the share of sources × arcs that paths will cover,
    trial_cover = 0.03;
    /// or all of it, if they have this share of the paths that they will need,
    found_paths = 0.9;
    /// or this share while no flow fits,
    found_with_no_flow = 1.8;
    /// but no less than this,
    least_arc_trial = 0.02;
    /// and no more than this.
    most_arc_trial = 4.0;
    /// Before the mixed step, which loses nothing of what they found, no more than this.
    most_mixed_trial = 0.2;
    /// The shifts also have this much work. Small problems end within it, and in any units.
    least_work_before_arcs = 1.5e7;
    /// The step on arcs starts from nothing, so it is not begun once the solve is nearer than this,
    least_distance_for_arcs = 0.05;
    /// until the shifts have had this share of its forecast.
    late_arc_trial = 1.0;
    /// The step on arcs has to share the work once it has taken this many times its forecast,
    arc_overrun = 1.0;
    /// or this many, since steps on all its paths are dear,
    late_arc_overrun = 3.0;
    /// if it has itself brought the solve nearer than this.
    late_distance = 0.005;
    /// The other steps then get this share of its work,
    arc_rival_share = 0.3;
    /// and go on until they have been idle for this share. Its next step would be twice as long.
    arc_rival_idle = 0.05;
    /// After this many idle rounds, they get as much.
    arc_patience = 2.0;
    /// The same for the mixed step, whose rounds are shorter.
    mixed_patience = 8.0;
    /// It does not begin while an interior-point step takes less work than this.
    interior_before_mixed = 3e7;
    /// That step is preferred to the one on arcs if it is forecast to take this share of the work.
    mixed_saving = 0.5;
    /// The step on subnets waits until the known paths cross each of their arcs this many times,
    least_repeats = 7.0;
    /// and would cross it this many with one path for each priced row. With fewer rows they soon end.
    least_needed_repeats = 1.5;
    /// The shifts first have this share of its forecast,
    subnet_trial = 0.2;
    /// or this share where no cost counts. Prices then often gather on a cut, and paths end at once.
    free_subnet_trial = 1.0;
    /// It takes the place of the step on arcs if it has under this share of that one's.
    sparse_subnets = 0.05;
    /// The barrier waits until the rest has had this share of its forecast,
    least_barrier_wait = 0.3;
    /// and the exact step this share.
    least_exact_wait = 0.1;
    /// Both wait for this many times it if the rest seems about to end.
    most_wait = 2.0;
    /// The barrier is not analysed within this factor of the tolerance, while the rest still gains.
    least_gap_for_barrier = 1.5;
    /// The exact step also waits for this much work. Small problems end within it.
    least_work_before_exact = 1e6;
    /// It is preferred to the step on arcs if it is forecast to take this share of that.
    exact_share = 0.25;
    /// With every row, the interior-point step is the first choice up to this much work.
    cheap_interior = 1e6;
    /// Otherwise it may take this many times the work of everything else,
    interior_share = 1.5;
    /// if the pricing residual is at most this many times the other two,
    interior_pricing = 0.7;
    /// and the shifts are forecast to need this many of its steps,
    interior_steps = 1.0;
    /// or if this many rounds have been idle.
    idle_rounds = 8.0;
    /// While the searches still have more to gain than that, it may take only this many times,
    early_interior_share = 0.2;
    /// and waits for this many idle rounds. It would gather the prices on too few rows.
    early_idle_rounds = 16.0;
    /// It goes on beyond its share until this many of its own rounds are idle,
    interior_patience = 3.0;
    /// or have left more than this share of the distance while the searches have more to gain,
    early_interior_progress = 0.3;
    /// as long as a step takes at most this many times all the work so far.
    interior_leap = 4.0;
}
