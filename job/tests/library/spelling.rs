//! Messages name options as their reader writes them.

use kmac_job::*;

fn read(customers: &'static str, spelling: Spelling) -> Result<Job, JobError> {
    let mut options = ReadOptions::default().with_minimize(["price"]);
    options.spelling = spelling;
    let csv = |text: &'static str| Source::reader("made up", text.as_bytes());
    let products = || csv("ram,price\n8,500\n16,900\n");
    Job::read(
        Sources::new(products(), csv(customers)).with_candidates(products()),
        &options,
    )
}

#[test]
fn an_error_carries_the_options_that_settle_it() {
    let Err(JobError::Input(error)) = read("ram\n8\nN/A\n", Spelling::Keywords) else {
        panic!("a gap is an error");
    };
    assert_eq!(error.options(), ["skip-incomplete", "blank"]);
    assert!(error.to_string().ends_with("with --blank any"), "{error}");
    assert!(
        error
            .spelled(Spelling::Keywords)
            .ends_with(r#"with blank="any""#)
    );
}

#[test]
fn a_report_names_options_as_the_job_was_asked() {
    for (spelling, unread, effort, exact) in [
        (
            Spelling::Flags,
            "add --at-most price to",
            " --bound-effort and",
            "(--exact)",
        ),
        (
            Spelling::Keywords,
            "add at_most=[&quot;price&quot;] to",
            "`bound_effort` and",
            "(exact=True)",
        ),
    ] {
        let job = read("ram,price\n8,600\n12,950\n", spelling).unwrap();
        let goal = Goal::top(2).with_objective(Objective::Buyers);
        let mut solution = job.solve(&goal, &Run::default()).unwrap();
        let objective = solution.lineup.objective.as_mut().unwrap();
        (objective.optimal, objective.upper_bound) = (false, None);
        let page = job.report(&solution, &Run::default()).unwrap();
        assert!(page.contains(unread) && page.contains(effort), "{page}");
        assert_eq!(page.contains("--own"), spelling == Spelling::Flags);

        let objective = solution.lineup.objective.as_mut().unwrap();
        objective.upper_bound = Some(objective.value + 1.0);
        let page = job.report(&solution, &Run::default()).unwrap();
        assert!(page.contains(exact), "{page}");
    }
}
